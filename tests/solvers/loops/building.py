"""Loops from their fields, and frequency responses by the definition."""

import numpy as np
import pytest

from solvers.declaring.declared import Reading
from solvers.errors import InvalidProblem
from solvers.problem.time_domain import CONTINUOUS
from solvers.request.loops.fields import LoopFields
from solvers.request.loops.form import from_loop
from solvers.request.systems.fields import written_system
from solvers.request.systems.reading import Context, read_system

POINTS = 1j * np.geomspace(1e-3, 1e3, 14)


def built(time=CONTINUOUS, sample_time=None, values=None, **fields):
    return from_loop(LoopFields.read(fields).given(), time, sample_time, values)


def realized(written, time=CONTINUOUS):
    return read_system(written_system(written, "G", Reading()), "/G", Context(time)).realized()


def refusal(**fields):
    with pytest.raises(InvalidProblem) as raised:
        built(**fields)
    return raised.value.faults[0]


def at(system, points):
    A, B, C, D = system
    return np.array([C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D for s in points])


def of_control(system, points):
    return np.moveaxis(system(points, squeeze=False), -1, 0)


def whole(plant):
    """From [w; u] to [z; y]."""
    D = np.block([[plant.D11, plant.D12], [plant.D21, plant.process.D]])
    return plant.A, np.hstack([plant.B1, plant.B]), np.vstack([plant.C1, plant.C2]), D
