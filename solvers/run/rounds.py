"""A round is a run within a run: one of the simpler problems that a harder one is solved by."""

import math

from solvers.problem.problem import Problem
from solvers.run.ledger import Move, Scored, Stop
from solvers.run.run import Run


class Round(Run):
    """It has its own problem and best gain, but the clock, trace and randomness of `whole`.

    Its budget is in evaluations, so that a seed still decides the iterates. `until` only cuts it
    short, at that time of the whole, which has something left to do.

    Whatever ends it, its gain counts for the whole only once it is given to `whole.keep`, which
    then ends that run too if its time is up.
    """

    def __init__(
        self,
        whole: Run,
        problem: Problem,
        *,
        evaluations: float = math.inf,
        target: float | None = None,
        traced: bool = True,
        until: float = math.inf,
    ) -> None:
        own = {"target": target, "max_iterations": None}
        super().__init__(problem, whole.settings.model_copy(update=own))
        self._whole, self._budget, self._traced = whole, evaluations, traced
        self.rng, self._until = whole.rng, until
        if problem.plants == whole.problem.plants and problem.goal is whole.problem.goal:
            self.proving = whole.proving

    def count(self, evaluations: int) -> None:
        super().count(evaluations)
        self._whole.count(evaluations)

    def spend(self, evaluations: int) -> None:
        self._whole.spend(0)
        if self._whole.seconds >= self._until:
            raise Stop("time_limit")
        if self.evaluations >= self._budget:
            raise Stop("stalled")
        self.count(evaluations)

    def write_row(self, gain: Scored, move: Move, best: Scored) -> None:
        super().write_row(gain, move, best)
        if self._traced:
            self._whole.write_row(gain, move, self._whole.best or best)

    def _is_optimal(self, best: Scored) -> bool:
        """A proof would be wasted on a problem that is only a means."""
        return self.proving is self._whole.proving and super()._is_optimal(best)

    def is_out_of_iterations(self) -> bool:
        return self._traced and self._whole.is_out_of_iterations()
