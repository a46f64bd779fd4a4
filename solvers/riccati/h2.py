"""The controller with the least H2 norm: the central controller at γ = ∞."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.linalg import LinAlgError

from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.central import around_feedthrough, central, squared_up
from solvers.riccati.doubling import solve
from solvers.riccati.game import has_full_column_rank
from solvers.riccati.regularization import ROUNDS, Regularization


def h2_controllers(plant: Plant) -> Iterator[System]:
    """Stabilizing controllers whose H2 norm approaches the least: static ones if y = x.

    A regular plant has an optimum, which is then the only one. On any other they grow faster as
    their regularization fades, so stop once the norm has settled.
    """
    static = _least_feedthrough(plant)
    a, b, c, d = replace(plant, D22=None).close(static)
    D11 = np.zeros_like(d) if plant.time.name == "continuous" else d
    shifted = Plant(plant.time, a, plant.B, b, c, D11, plant.D12, plant.C2, plant.D21, {})
    for found in _approaching(shifted):
        yield around_feedthrough(plant, found._replace(D=found.D + static))


def _least_feedthrough(plant: Plant) -> Matrix:
    """The D that cancels the most of D11. In continuous time, any left makes the norm infinite."""
    if plant.time.name == "discrete":
        return np.zeros(plant.gain_shape)
    return np.asarray(np.linalg.pinv(plant.D12) @ plant.D11 @ np.linalg.pinv(plant.D21))


def _approaching(plant: Plant) -> Iterator[System]:
    weights = Regularization.of(plant)
    noisy = plant.measures_state or has_full_column_rank(plant.D21.T)
    if noisy and has_full_column_rank(plant.D12) and (optimum := _optimum(weights, 0.0)):
        yield optimum
        return
    for _ in range(ROUNDS):
        if controller := _optimum(weights, 1.0):
            yield controller
        weights = weights.fainter(controller)


def _optimum(weights: Regularization, strength: float) -> System | None:
    plant, regular = weights.plant, weights.regular(strength)
    if plant.measures_state:
        try:
            square = squared_up(regular, math.inf)
        except LinAlgError:
            return None
        gain = solve(square.D12, square.C1) * weights.scale
        controller: System | None = System.of_gain(gain, plant.gain_shape)
    else:
        controller = central(regular, math.inf)
    return controller if controller and plant.is_stabilized_by(controller.gain) else None
