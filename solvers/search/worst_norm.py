"""J as an objective: the largest closed-loop norm among the plants."""

import numpy as np

from solvers.analysis.norm import Peaks, gradients, peaks
from solvers.analysis.norm.level_sets import stability_margin
from solvers.arrays import Matrix, Stack
from solvers.problem.problem import Problem
from solvers.run.ledger import Ledger
from solvers.search.metric import loop_metric
from solvers.search.oracle import Survey

LEAST_MARGIN, LEEWAY = 1e-10, 1e-2
"""A search keeps away from loops so stiff, or so near instability, that their J is rounding.

It keeps this stability margin, or this part of its start's if that is less.
"""

REMEMBERED = 4
"""Near an optimum a few peaks take turns at being the highest."""

SAME_PEAK = 0.05
"""Frequencies this close, relatively, are taken for one peak that has moved."""

STACK_ENTRIES = 2**18
"""Between two looks at the clock, closed loops of about this many numbers are evaluated."""


class WorstNorm:
    def __init__(self, problem: Problem, ledger: Ledger, K0: Matrix) -> None:
        self._problem, self._plants, self._ledger = problem, problem.plants, ledger
        self._margin = min(
            LEAST_MARGIN, *(LEEWAY * stability_margin(plant, K0) for plant in self._plants)
        )
        self._hints: list[list[float]] = [[] for _ in self._plants]
        self._stack = max(1, STACK_ENTRIES // max(p.A.size + p.D11.size for p in self._plants))

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        if len(gains) > self._stack:
            parts = [self.survey(half, ceiling) for half in np.array_split(gains, 2)]
            costs = np.concatenate([part.costs for part in parts])
            return Survey(costs, lambda: np.concatenate([part.gradients() for part in parts]))
        self._ledger.spend(len(gains))
        found: list[Peaks] = []
        for plant, hints in zip(self._plants, self._hints, strict=True):
            found.append(peaks(plant, gains, hints, ceiling, self._margin))
            if np.isfinite(found[-1].J[-1]):
                _remember(hints, float(found[-1].frequency[-1]))
            if ceiling < found[-1].J.min():
                break
        norms = np.array([each.J for each in found])
        return Survey(norms.max(axis=0), lambda: self._gradients(gains, found, norms))

    def _gradients(self, gains: Stack, found: list[Peaks], norms: Matrix) -> Stack:
        worst, result = norms.argmax(axis=0), np.empty_like(gains)
        for index in set(worst):
            own = worst == index
            result[own] = gradients(self._plants[index], gains[own], found[index].take(own))
        return result

    def metric(self, K: Matrix, unit: float) -> Matrix:
        return loop_metric(self._problem, K, unit)


def _remember(hints: list[float], frequency: float) -> None:
    others = [hint for hint in hints if abs(hint - frequency) > SAME_PEAK * frequency]
    hints[:] = [frequency, *others[: REMEMBERED - 1]]
