"""The peer of the full order: python-control's `hinfsyn`, in a child process, as it can hang."""

import math
import multiprocessing
import time
from multiprocessing.connection import Connection
from typing import NamedTuple

import control
import numpy as np

from solvers.analysis.norm import peak
from solvers.problem.plant import Plant
from solvers.problem.system import System


class Answer(NamedTuple):
    outcome: str
    claimed: float = math.nan
    J: float = math.inf
    """The true norm of its controller."""
    seconds: float = math.nan


def hinfsyn(plant: Plant, cap: float) -> Answer:
    """For a continuous-time plant. The child is killed after `cap` seconds."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_design, args=(plant, theirs), daemon=True)
    child.start()
    theirs.close()
    try:
        if not ours.poll(cap):
            return Answer("no answer in time")
        controller, claimed, seconds = ours.recv()
    except EOFError:
        return Answer("refused")
    finally:
        child.kill()
        child.join()
    return Answer("answered", claimed, peak(plant, controller.gain).J, seconds)


def _design(plant: Plant, results: Connection) -> None:
    inputs, measurements = plant.gain_shape
    D = np.block([[plant.D11, plant.D12], [plant.D21, plant.process.D]])
    system = control.ss(plant.A, np.hstack([plant.B1, plant.B]), np.vstack([plant.C1, plant.C2]), D)
    started = time.perf_counter()
    try:
        K, _, claimed, _ = control.hinfsyn(system, measurements, inputs)
    except Exception:  # f2py refuses some shapes with an error of a private type
        return
    results.send((System(K.A, K.B, -K.C, -K.D), claimed, time.perf_counter() - started))
