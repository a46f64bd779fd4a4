"""Reaching the stabilizing set, by BFGS on the spectral radius or abscissa."""

from itertools import islice

import numpy as np

from solvers.arrays import Flags, Matrix, Stack
from solvers.ledger import Ledger
from solvers.plant import Plant
from solvers.problem import Problem
from solvers.search import quasi_newton
from solvers.search.coordinates import Coordinates, Structure
from solvers.search.oracle import Oracle, Survey

MARGIN = 1e-3
"""Of the open loop's fastest pole: a decay that leaves J well clear of infinity."""

MOST_ITERATIONS = 200
"""From another start, stability is by then likelier than from this one."""


class Growth:
    """The objective: the worst plant's spectral radius or abscissa, until that is low enough."""

    def __init__(self, problem: Problem, ledger: Ledger) -> None:
        self._problem, self._ledger = problem, ledger
        speed = max(np.abs(np.linalg.eigvals(plant.A)).max() for plant in problem.plants)
        self.unit = problem.time.boundary or float(speed) or 1.0
        self._enough = problem.time.boundary - MARGIN * self.unit
        self.lowest = np.inf

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        self._ledger.spend(len(gains))
        plants = self._problem.plants
        growths = np.array([[plant.growth(K) for plant in plants] for K in gains])
        self.lowest = min(self.lowest, growths.max(axis=1).min())

        def gradients() -> Stack:
            pairs = zip(gains, growths, strict=True)
            return np.array(
                [_slope(plants[g.argmax()], K) * (g.max() > self._enough) for K, g in pairs]
            )

        return Survey(np.maximum(growths.max(axis=1), self._enough), gradients)

    def metric(self, K: Matrix, free: Flags) -> Matrix:
        return np.diag((self.unit / self.natural_gain()[free]) ** 2)

    def natural_gain(self) -> Matrix:
        """For each entry of K, a size at which it may move a pole by one `unit`."""
        reach = np.max(
            [
                np.outer(np.linalg.norm(p.B, axis=0), np.linalg.norm(p.C2, axis=1))
                for p in self._problem.plants
            ],
            axis=0,
        )
        return self.unit / np.where(reach > 0, reach, np.inf).clip(max=reach.max() or 1.0)

    def minimize(self, K: Matrix) -> Matrix:
        structure = Structure.of(self._problem)
        metric = self.metric(K, structure.mask) / self.unit**2
        oracle = Oracle(self, Coordinates(structure, K, metric), self.unit)
        start = oracle.at(np.zeros(len(metric)))
        for at, _ in islice(quasi_newton.steps(oracle, start), MOST_ITERATIONS):
            K = at.K
        return K


def _slope(plant: Plant, K: Matrix) -> Matrix:
    """The gradient of the outermost pole's growth, from dλ = −(left B) dK (C2 right)."""
    poles, right = np.linalg.eig(plant.close(K).a)
    poles = poles.astype(complex)
    outermost = plant.time.growth(poles).argmax()
    left = np.linalg.pinv(right)[outermost]
    change = -np.outer(left @ plant.B, plant.C2 @ right[:, outermost])
    slope: Matrix = (plant.time.growth_slope(poles)[outermost] * change).real
    return slope
