"""The H∞ norm of a plant's closed loop, from w to z."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from solvers.analysis.metric import loop_metric
from solvers.analysis.norm import Peak, gradients, peak, peaks, swept_peak
from solvers.analysis.norm.level_sets import ACCURACY, stability_margin
from solvers.arrays import Flags, Matrix, Stack
from solvers.certificate.axes import turned
from solvers.certificate.upper import Storage
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.problem.goal import Goal, Reading, Survey, Witnesses
from solvers.problem.plant import Plant
from solvers.problem.time_domain import INFINITE_FREQUENCY

LEAST_MARGIN, LEEWAY = 1e-10, 1e-2
"""A search keeps away from loops so stiff, or so near instability, that their J is rounding.

It keeps this stability margin, or this part of its start's if that is less.
"""

REMEMBERED = 4
"""Near an optimum a few peaks take turns at being the highest."""

SAME_PEAK = 0.05
"""Frequencies this close, relatively, are taken for one peak that has moved."""

SWAMPED = 1e4
"""Feedback this much larger than A rounds the slow dynamics out of A − BK, in the user's axes."""


class Norm(Goal):
    def __init__(self, plant: Plant, margin: float = 0.0) -> None:
        self.plant, self._margin = plant, margin
        self._hints: list[float] = []

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        found = peaks(self.plant, gains, self._hints, ceiling, self._margin)
        if np.isfinite(found.J[-1]):
            self._remember(float(found.frequency[-1]))
        return Survey(found.J, lambda: gradients(self.plant, gains, found))

    def near(self, K: Matrix) -> Goal:
        return Norm(self.plant, min(LEAST_MARGIN, LEEWAY * stability_margin(self.plant, K)))

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix:
        return loop_metric(self.plant, K, unit, support)

    def read(self, K: Matrix) -> Reading:
        return _reading(peak(*self._on_good_axes(K)))

    def reread(self, K: Matrix, first: Reading) -> Reading:
        with suppress(np.linalg.LinAlgError):
            swept = swept_peak(*self._on_good_axes(K))
            if first.value * (1 + 10 * ACCURACY) < swept.J:
                return _reading(swept)
        return first

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        """The P of the bounded-real lemma."""
        return Storage(self.plant, self._exact, K, value).proof

    @cached_property
    def _exact(self) -> ExactPlant:
        return ExactPlant(self.plant.stated, self.plant.time.name == "continuous")

    def _remember(self, frequency: float) -> None:
        others = [hint for hint in self._hints if abs(hint - frequency) > SAME_PEAK * frequency]
        self._hints = [frequency, *others[: REMEMBERED - 1]]

    def _on_good_axes(self, K: Matrix) -> tuple[Plant, Matrix]:
        plant, K = self.plant.static(K)
        feedback, own = np.abs(plant.B @ K @ plant.C2).max(), np.abs(plant.A).max()
        static = plant.states == self.plant.states  # a controller's own axes part fast from slow
        if static and plant.time.name == "continuous" and math.inf > feedback > SWAMPED * own:
            plant, K, _ = turned(plant, K)
        return plant, K


def _reading(found: Peak) -> Reading:
    return Reading(found.J, found.frequency if found.frequency < INFINITE_FREQUENCY else None)
