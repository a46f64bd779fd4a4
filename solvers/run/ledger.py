"""The bookkeeping that every method shares: the clock, the trace, the best gain, when to stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix
from solvers.run.results import Iterate, Progress, Stationarity, StopReason
from solvers.run.settings import Settings


class Stop(Exception):
    """Ends a run from wherever it is, so that no method has to check for the end itself."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


@dataclass(frozen=True)
class Move:
    """What a method did in one iteration."""

    direction_norm: float | None = None
    delta: float | None = None
    epsilon: float | None = None
    step: float | None = None
    blur: float = 0.0
    """How far beyond δ the estimates of the gradient have looked."""

    @property
    def stationarity(self) -> Stationarity | None:
        if self.direction_norm is None or self.delta is None or self.epsilon is None:
            return None
        stationary = self.direction_norm <= self.epsilon
        return Stationarity(self.delta + self.blur, self.epsilon) if stationary else None


NO_MOVE = Move()


class Scored(NamedTuple):
    K: Matrix
    J: float


class Ledger:
    def __init__(
        self,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.iteration = -1
        self.evaluations = 0
        self.rollouts: int | None = None
        self.best: Scored | None = None
        self.lower_bound: float | None = None
        self.stationarity: Stationarity | None = None
        self.warnings: list[str] = []
        self._on_progress, self._cancelled = on_progress, cancelled
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def spend(self, evaluations: int) -> None:
        """Count evaluations that are about to be made, unless the run must end first."""
        if self._cancelled and self._cancelled():
            raise Stop("cancelled")
        if self.seconds >= self.settings.time_limit:
            raise Stop("time_limit")
        self.count(evaluations)

    def record(
        self, K: Matrix, J: float, move: Move = NO_MOVE, estimate: float | None = None
    ) -> None:
        """Write the next row of the trace, which shows `estimate` if the method saw only that."""
        self._consider(gain := Scored(K, J))
        self.write_row(gain if estimate is None else Scored(K, estimate), move, self.best or gain)
        self._stop_if_due()

    def write_row(self, gain: Scored, move: Move, best: Scored) -> None:
        self.iteration += 1
        self.stationarity = move.stationarity or self.stationarity
        if self._on_progress:
            row = Iterate(
                iteration=self.iteration,
                J=gain.J,
                evaluations=self.evaluations,
                seconds=self.seconds,
                K=gain.K if self.settings.trace_gains else None,
                direction_norm=move.direction_norm,
                delta=move.delta,
                epsilon=move.epsilon,
                step=move.step,
            )
            self._on_progress(Progress(row, *best, self.lower_bound))

    def is_out_of_iterations(self) -> bool:
        most = self.settings.max_iterations
        return most is not None and self.iteration >= most

    def _consider(self, gain: Scored) -> None:
        if self.best is None or self.best.J > gain.J:
            self.best = gain

    def _stop_if_due(self) -> None:
        if self.best and (reason := self._reason_to_stop(self.best)):
            raise Stop(reason)
        self.spend(0)  # an iteration may have needed no evaluation

    def _reason_to_stop(self, best: Scored) -> StopReason | None:
        if self.settings.target and self.settings.target >= best.J:
            return "target"
        return "max_iterations" if self.is_out_of_iterations() else None
