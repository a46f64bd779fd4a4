"""A problem's goal as a search sees it: on the clock, and with a metric that never fails."""

import numpy as np

from solvers.arrays import Matrix, Stack
from solvers.problem.goal import Survey
from solvers.run.run import Run
from solvers.search.region import natural_sizes

STACK_ENTRIES = 2**18
"""Between two looks at the clock, closed loops of about this many numbers are evaluated."""

LONGEST, SMALLEST = 3.0, 1e-2
"""A structured gain can have parameters that the loop hardly feels yet. A step of length 1 changes
them by at most LONGEST times the gain's size, which is taken as at least SMALLEST natural gains.
"""


class GoalObjective:
    def __init__(self, run: Run, K0: Matrix) -> None:
        problem = run.problem
        self._run, self._goal, self._structure = run, run.proving.goal.near(K0), problem.allowed
        self._natural = natural_sizes(problem) if problem.structure else None
        loop = max(plant.A.size + plant.D11.size for plant in problem.plants)
        self._stack = max(1, STACK_ENTRIES // loop)

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        if len(gains) > self._stack:
            parts = [self.survey(half, ceiling) for half in np.array_split(gains, 2)]
            costs = np.concatenate([part.costs for part in parts])
            return Survey(costs, lambda: np.concatenate([part.gradients() for part in parts]))
        self._run.spend(len(gains))
        return self._goal.survey(gains, ceiling)

    def metric(self, K: Matrix, unit: float) -> Matrix:
        structure = self._structure
        metric = np.zeros((structure.size, structure.size))
        if (own := self._goal.metric(K, unit, structure.support)) is not None:
            metric = structure.pull_back_metric(K, own)
        if self._natural is not None:
            size = np.abs(structure.parameters(K) / self._natural).max()
            metric += np.diag((LONGEST * self._natural * max(SMALLEST, size)) ** -2.0)
        return metric
