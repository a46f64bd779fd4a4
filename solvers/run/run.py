"""A run on a known model: a ledger that measures gains, and ends once one is proved optimal."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate import Prover
from solvers.problem.goal import highest
from solvers.problem.problem import Problem
from solvers.run.ledger import Ledger, Scored, Stop
from solvers.run.proving import MILESTONE, Proved, Proving
from solvers.run.results import Progress, StopReason
from solvers.run.settings import Settings

UPPER_MARGIN = 0.06
"""The part of the tolerance that the upper bound needs above J."""

Tuner: TypeAlias = Callable[["Run"], StopReason]
"""Looks for the best gain of a run's problem, and records what it finds there."""


class Run(Ledger):
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        super().__init__(settings, on_progress, cancelled)
        self.problem = problem
        self.warnings += problem.warnings
        self.milestones: list[Scored] = []
        self.findings: dict[str, Any] = {}
        """Further fields of the result, by name."""
        self._settled: Proved | None = None
        self._gap_worth_proving = settings.tolerance * (1 - UPPER_MARGIN)

    @cached_property
    def proving(self) -> Proving:
        return Proving(self.problem, self.settings.tolerance)

    @property
    def prover(self) -> Prover:
        """For a method that solves for the H∞ norm alone, and so shares its proof's equations."""
        assert isinstance(self.proving.prover, Prover)
        return self.proving.prover

    def restate(self, problem: Problem) -> None:
        """Go on with another model of the plants. The clock and the trace go on too."""
        self.problem, self.proving = problem, Proving(problem, self.settings.tolerance)
        self.best = self.lower_bound = self.stationarity = None
        self.milestones, self.findings, self.warnings = [], {}, list(problem.warnings)
        self._settled = None
        self._gap_worth_proving = self.settings.tolerance * (1 - UPPER_MARGIN)

    def settle(self, problem: Problem, proved: Proved) -> None:
        """Conclude with a gain that a stage has proved by its own means, on its own plants."""
        self.problem, self.proving = problem, Proving(problem, self.settings.tolerance)
        self.best, self.milestones = Scored(proved.certificate.K, proved.worst.value), []
        self._settled = proved

    def follow(self, tune: Tuner, name: str) -> StopReason:
        """Let `tune` go on until it ends, or the run does."""
        try:
            return tune(self)
        except Stop as stop:
            return stop.reason
        except np.linalg.LinAlgError as error:
            self.warn(f"`{name}` broke down numerically ({error}).")
            return "stalled"

    def offer(self, K: Matrix) -> float:
        """Return a gain's true J, and record the gain if it stabilizes.

        The first is taken however late it is, so that the run has a gain to return.
        """
        if self.best:
            self.spend(0)
        if (J := self.norm(K)) < math.inf:
            self.record(K, J)
        return J

    def keep(self, K: Matrix) -> float:
        """As `offer`, for a gain that the trace has already: it is taken however late it is."""
        if (J := self.norm(K)) < math.inf:
            self._consider(Scored(K, J))
            self._stop_if_due()
        return J

    def norm(self, K: Matrix) -> float:
        self.count(1)
        return highest(self.proving.read(K)).value

    def prove(self, K: Matrix) -> Proved:
        return self.proving.prove(K)

    def conclude(self) -> Proved | None:
        """The gain to return; None if the run has no stabilizing one."""
        if self.problem.ranges:
            return self._settled
        return self.best and self.proving.best_proved(self.best.K, self.milestones)

    def _consider(self, gain: Scored) -> None:
        super()._consider(gain)
        if not self.milestones or self.milestones[-1].J * (1 - MILESTONE) > gain.J:
            self.milestones.append(gain)

    def _reason_to_stop(self, best: Scored) -> StopReason | None:
        return "optimal" if self._is_optimal(best) else super()._reason_to_stop(best)

    def _is_optimal(self, best: Scored) -> bool:
        self.lower_bound = self.proving.prover.lower_bound
        if self.lower_bound is None:
            return False
        gap = 1 - self.lower_bound / best.J if best.J else 0.0
        if gap > self._gap_worth_proving:
            return False
        self._gap_worth_proving = gap - abs(gap) / 2 - 1e-15  # a proof is dear: wait for progress
        return self.prove(best.K).certificate.optimal
