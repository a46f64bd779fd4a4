"""The gains that a search may visit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem

REACH = 1e4
"""Times the natural gain: the limit on a structured gain in continuous time, unless one is given.

J often creeps down all the way to infinite gain. Feedback this much faster than the plant leaves
little to be won, and beyond it the closed loop cannot be analysed in double precision.
"""


@dataclass(frozen=True)
class Structure:
    """Entries are free where `mask` is true, and no larger than their `limits`."""

    mask: Flags
    limits: Matrix | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        if problem.gain_limit:
            return cls(problem.mask, np.full(problem.gain_shape, problem.gain_limit))
        if problem.structure and problem.time.name == "continuous":
            given = 0.0 if problem.K0 is None else 10 * np.abs(problem.K0)
            return cls(problem.mask, np.maximum(REACH * natural_gain(problem), given))
        return cls(problem.mask)

    def nearest(self, K: Matrix) -> Matrix:
        limits = np.inf if self.limits is None else self.limits
        return np.where(self.mask, np.clip(K, -limits, limits), 0.0)


def is_far_out(problem: Problem, K: Matrix) -> bool:
    """Whether a gain that the problem does not limit is at the search's reach, or beyond it."""
    unlimited = problem.time.name == "continuous" and not problem.gain_limit
    return unlimited and bool((np.abs(K) > 0.99 * REACH * natural_gain(problem)).any())


def natural_rate(problem: Problem) -> float:
    """A distance for poles that suits the plant: 1, or the fastest one's in continuous time."""
    fastest = max(map(_fastest, problem.plants))
    largest = max(np.abs(plant.A).max() for plant in problem.plants)
    return problem.time.boundary or float(max(fastest, 1e-3 * largest)) or 1.0


def natural_gain(problem: Problem) -> Matrix:
    """For each entry of K, a size that closes a loop of gain 1 just beyond the plant's poles."""
    beyond = 2 * max(natural_rate(problem), *(_fastest(plant) for plant in problem.plants))
    responses = [
        plant.C2 @ np.linalg.solve(beyond * np.eye(plant.states) - plant.A, plant.B)
        for plant in problem.plants
    ]
    response = np.abs(responses).max(axis=0)
    # Some single entries are all but zero, so go by each input's and measurement's strongest.
    reach = np.outer(response.max(axis=0), response.max(axis=1)) / (response.max() or 1.0)
    sizes: Matrix = 1 / np.where(reach > 0, reach, reach.max() or 1.0)
    return sizes


def _fastest(plant: Plant) -> float:
    return float(np.abs(np.linalg.eigvals(plant.A)).max())
