"""Reaching the stabilizing set, by BFGS on how far the poles lie outside it."""

from itertools import islice

import numpy as np

from solvers.analysis.scales import natural_rate
from solvers.analysis.stability import decays, shortfall_slope, stability_margin
from solvers.arrays import Matrix, Stack
from solvers.problem.goal import Survey
from solvers.problem.problem import Problem
from solvers.run.ledger import Ledger
from solvers.search import quasi_newton
from solvers.search.coordinates import Coordinates
from solvers.search.oracle import Oracle
from solvers.search.region import Region, natural_sizes

ROUNDING = 1e-14

MARGINS = (1e-2, 1e-4)
"""The decays aimed at, in the plant's unit of growth. The first may be more than it allows."""

MOST_STABLE_ITERATIONS = 25
"""A start well inside the stabilizing set is worth a few more steps, but J is the better guide."""

MOST_ITERATIONS = 400
"""From another start, stability is by then likelier than from this one."""


def is_clearly_stable(problem: Problem, K: Matrix) -> bool:
    """An integrator that feedback has not moved can look stable by rounding alone."""
    return all(stability_margin(plant, K) > ROUNDING for plant in problem.plants)


class Instability:
    """The objective: the 2-norm of every pole's growth beyond a margin of stability.

    Unlike the spectral radius or abscissa, it has no cusp where two unstable poles meet.
    """

    def __init__(self, problem: Problem, ledger: Ledger, region: Region) -> None:
        self._problem, self._ledger = problem, ledger
        self._unit, self._natural = natural_rate(problem.plants), natural_sizes(problem)
        self._region, self._wanted = region, 0.0
        self.lowest = np.inf
        """The least spectral radius or abscissa that has been seen."""

    def minimize(self, K: Matrix) -> Matrix:
        """A stabilizing gain, reached from K; failing that, the last gain on the way."""
        K, metric = self._region.nearest(K), self.metric(K, self._unit)
        for margin in MARGINS:
            self._wanted = margin * self._unit
            oracle = Oracle(self, Coordinates(self._region, K, metric), self._unit)
            descent = quasi_newton.steps(oracle, oracle.at(np.zeros(len(metric))))
            stable = 0
            for at, _ in islice(descent, MOST_ITERATIONS):
                K = at.K
                stable += is_clearly_stable(self._problem, K)
                if at.cost < margin * self._unit / 2 or stable == MOST_STABLE_ITERATIONS:
                    break
            if is_clearly_stable(self._problem, K):
                break
        return K

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        self._ledger.spend(len(gains))
        plants, wanted = self._problem.plants, self._wanted
        found = np.array([np.concatenate([decays(plant, K) for plant in plants]) for K in gains])
        self.lowest = min(self.lowest, self._problem.time.boundary - found.min(axis=1).max())
        shortfalls = np.maximum(wanted - found, 0)
        costs = np.sqrt(np.vecdot(shortfalls, shortfalls))

        def gradients() -> Stack:
            slopes = [sum(shortfall_slope(plant, K, wanted) for plant in plants) for K in gains]
            return np.array(
                [slope / (cost or 1.0) for slope, cost in zip(slopes, costs, strict=True)]
            )

        return Survey(costs, gradients)

    def metric(self, K: Matrix, unit: float) -> Matrix:
        return np.diag(self._natural**-2.0)
