"""A run on a known model, in which every claim can be proved."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.analysis.norm import Peak, peak, swept_peak
from solvers.analysis.norm.level_sets import ACCURACY
from solvers.arrays import Matrix
from solvers.certificate import Prover
from solvers.certificate.axes import turned
from solvers.certificate.document import Certificate
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.request.settings import Settings
from solvers.run.ledger import Ledger, Scored
from solvers.run.results import Progress, StopReason
from solvers.search.structure import is_far_out

UPPER_MARGIN = 0.06
"""The part of the tolerance that the upper bound needs above J."""

LOOSE = 1e-7
"""An upper bound further above J than this part of it leaves room for a peak that was missed."""

MILESTONE = 1e-4
"""A gain is kept to fall back on each time J has fallen by this part."""

SWAMPED = 1e4
"""Feedback this much larger than A rounds the slow dynamics out of A − BK, in the user's axes."""

MUCH_LARGER = 100
"""A gain this many times larger than one that is nearly as good deserves a warning."""


class Proved(NamedTuple):
    """A gain, with each plant's peak and the certificate."""

    certificate: Certificate
    peaks: tuple[Peak, ...]

    @property
    def worst(self) -> Peak:
        return max(self.peaks)

    @property
    def upper_bound(self) -> float:
        return self.certificate.upper_bound or math.inf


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
        self.prover = Prover(problem, settings.tolerance)
        self.warnings += problem.warnings
        self._milestones: list[Scored] = []
        self._measured: tuple[Matrix, tuple[Peak, ...]] | None = None
        self._proved: Proved | None = None
        self._gap_worth_proving = settings.tolerance * (1 - UPPER_MARGIN)

    def offer(self, K: Matrix) -> float:
        """Return a gain's true norm, and record the gain if it stabilizes.

        The first is taken however late it is, so that the run has a gain to return.
        """
        if self.best:
            self.spend(0)
        if (J := self.norm(K)) < math.inf:
            self.record(K, J)
        return J

    def norm(self, K: Matrix) -> float:
        self.evaluations += 1
        return max(self._peaks(K)).J

    def conclude(self) -> Proved | None:
        """The gain with the lowest proved bound; None if the run has no stabilizing gain.

        That is the best gain, unless the search has gone where no proof can follow: a hair from
        instability, say. Then bisection finds the last milestone that has a tight one.
        """
        if self.best is None:
            return None
        chosen = self.prove(self.best.K)
        earlier = [gain for gain in self._milestones if gain.K is not self.best.K]
        while earlier := [gain for gain in earlier if chosen.upper_bound > gain.J]:
            middle = len(earlier) // 2
            proved = self.prove(earlier[middle].K)
            tight = proved.upper_bound < earlier[middle].J * (1 + MILESTONE)
            earlier = earlier[middle + 1 :] if tight else earlier[:middle]
            chosen = min(chosen, proved, key=lambda proved: proved.upper_bound)
        self._mention_large_gain(chosen)
        return chosen

    def _mention_large_gain(self, chosen: Proved) -> None:
        near = [gain for gain in self._milestones if chosen.worst.J * 1.01 > gain.J]
        size, J = min(((np.abs(K).max(), J) for K, J in near), default=(math.inf, 0.0))
        if np.abs(chosen.certificate.K).max() > MUCH_LARGER * size > 0:
            self.warn(
                f"J may approach its infimum only as the gain grows without bound. A gain with "
                f"entries up to {size:.3g} reaches J = {J:.6g}, within 1% of this one: "
                "set gain_limit to get a smaller gain."
            )
        elif len(self._milestones) > 2 and is_far_out(self.problem, chosen.certificate.K):
            self.warn(
                "J kept falling as the gain grew, and this feedback is thousands of times faster "
                "than the plant: set gain_limit to what the actuators allow, or put a cost on u."
            )

    def prove(self, K: Matrix) -> Proved:
        if self._proved is None or self._proved.certificate.K is not K:
            self._proved = self._looked_over(self._certified(K, self._peaks(K)))
        return self._proved

    def _certified(self, K: Matrix, peaks: tuple[Peak, ...]) -> Proved:
        return Proved(self.prover.certify(K, [found.J for found in peaks]), peaks)

    def _looked_over(self, proved: Proved) -> Proved:
        """Where the proof does not confirm J, look for a higher peak by other means."""
        K, J = proved.certificate.K, proved.worst.J
        if proved.upper_bound <= J * (1 + LOOSE):
            return proved
        with suppress(np.linalg.LinAlgError):
            swept = [swept_peak(*_on_good_axes(plant, K)) for plant in self.problem.plants]
            if max(swept).J > J * (1 + 10 * ACCURACY):
                return self._certified(K, tuple(map(max, proved.peaks, swept)))
        return proved

    def _peaks(self, K: Matrix) -> tuple[Peak, ...]:
        if self._measured is None or self._measured[0] is not K:
            self._measured = K, tuple(peak(*_on_good_axes(p, K)) for p in self.problem.plants)
        return self._measured[1]

    def _reason_to_stop(self, best: Scored) -> StopReason | None:
        if not self._milestones or self._milestones[-1].J * (1 - MILESTONE) > best.J:
            self._milestones.append(best)
        return "optimal" if self._is_optimal(best) else super()._reason_to_stop(best)

    def _is_optimal(self, best: Scored) -> bool:
        self.lower_bound = self.prover.lower_bound
        if self.lower_bound is None:
            return False
        gap = 1 - self.lower_bound / best.J
        if gap > self._gap_worth_proving:
            return False
        self._gap_worth_proving = gap - abs(gap) / 2 - 1e-15  # a proof is dear: wait for progress
        return self.prove(best.K).certificate.optimal


def _on_good_axes(plant: Plant, K: Matrix) -> tuple[Plant, Matrix]:
    feedback = np.abs(plant.B @ K @ plant.C2).max()
    if plant.time.name == "continuous" and math.inf > feedback > SWAMPED * np.abs(plant.A).max():
        plant, K, _ = turned(plant, K)
    return plant, K
