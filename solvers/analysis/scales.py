"""The sizes of rates and gains that suit a plant, in its own units."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Matrix
from solvers.problem.plant import Plant

REACH = 1e4
"""Times the natural gain: the limit on a structured gain in continuous time, unless one is given.

J often creeps down all the way to infinite gain. Feedback this much faster than the plant leaves
little to be won, and beyond it the closed loop cannot be analysed in double precision.
"""


def natural_rate(plants: Sequence[Plant]) -> float:
    """A distance for poles that suits the plant: 1, or the fastest one's in continuous time."""
    fastest = max(map(_fastest, plants))
    largest = max(np.abs(plant.A).max() for plant in plants)
    return plants[0].time.boundary or float(max(fastest, 1e-3 * largest)) or 1.0


def natural_gain(plants: Sequence[Plant], order: int = 0) -> Matrix:
    """For each entry of K, a size that closes a loop of gain 1 just beyond the plant's poles."""
    beyond = 2 * max(natural_rate(plants), *map(_fastest, plants))
    responses = [
        plant.C2 @ np.linalg.solve(beyond * np.eye(plant.states) - plant.A, plant.B)
        for plant in plants
    ]
    response = np.abs(responses).max(axis=0)
    # Some single entries are all but zero, so go by each input's and measurement's strongest.
    # A state of the controller is one more of each, whose own response is 1 / beyond.
    strongest = np.sqrt(response.max() or 1.0)
    own = np.full(order, beyond**-0.5)
    inputs, measurements = (np.append(response.max(axis=i) / strongest, own) for i in (0, 1))
    reach = np.outer(inputs, measurements)
    sizes: Matrix = 1 / np.where(reach > 0, reach, reach.max() or 1.0)
    return sizes


def _fastest(plant: Plant) -> float:
    return float(np.abs(np.linalg.eigvals(plant.A)).max())
