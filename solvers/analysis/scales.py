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

STILL = 1e-3
"""Of A's largest entry: a plant whose poles are all slower is in effect made of integrators."""


def natural_rate(plants: Sequence[Plant]) -> float:
    """A distance for poles that suits the plant: 1, or the fastest one's in continuous time."""
    return plants[0].time.boundary or max(map(_own_rate, plants)) or 1.0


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


def _own_rate(plant: Plant) -> float:
    """A chain of integrators has no speed but that which its cost asks for: the regulator's."""
    fastest, least = _fastest(plant), STILL * np.abs(plant.A).max()
    if fastest > least:
        return fastest
    G = plant.B @ np.linalg.pinv(plant.D12.T @ plant.D12) @ plant.B.T
    hamiltonian = np.block([[plant.A, G], [plant.C1.T @ plant.C1, -plant.A.T]])
    return float(max(least, np.abs(np.linalg.eigvals(hamiltonian)).max()))


def _fastest(plant: Plant) -> float:
    return float(np.abs(np.linalg.eigvals(plant.A)).max())
