"""A computable lower bound on Δ₀, the distance from the start's sublevel set to instability."""

from dataclasses import replace

import numpy as np

from solvers.analysis.norm import peak
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.run.ledger import Scored


def safe_radius(problem: Problem, start: Scored) -> float:
    """No change of the gain shorter than this destabilizes the loop (the small-gain theorem).

    For the core problem it is 1 / (J ‖B‖ ‖Q^-½‖), and holds around every gain at least as good
    as the start. Otherwise J need not bound the state, and it holds around the start alone.
    """
    core = problem.goal is None and start.K.shape == problem.gain_shape
    return 1 / max(_loop_gain(plant, start, core) for plant in problem.plants)


def _loop_gain(plant: Plant, start: Scored, core: bool) -> float:
    """A bound on the norm from u to y, which a change of the gain closes into a loop."""
    if (
        core
        and plant.stated.keys() == set("ABQR")
        and (least := np.linalg.eigvalsh(plant.stated["Q"])[0]) > 0
    ):
        bound = start.J * np.linalg.norm(plant.B, 2) / np.sqrt(least)
    else:
        plant, K = plant.static(start.K)
        inputs, measurements = plant.gain_shape
        none = np.zeros((measurements, inputs))
        bound = peak(replace(plant, B1=plant.B, C1=plant.C2, D11=none, D12=none, D21=none), K).J
    return float(bound) or 1.0  # a gain that acts on nothing is safe anywhere
