"""The H∞ norm of a plant's closed loop, from w to z."""

import numpy as np

from solvers.analysis import norm
from solvers.analysis.metric import loop_metric
from solvers.analysis.sampling import as_stated
from solvers.analysis.settled import Settled, settled_peak
from solvers.arrays import Flags, Matrix, Stack
from solvers.certificate.upper import Storage
from solvers.problem.goal import Goal, Reading, Survey, Witnesses
from solvers.problem.plant import Plant
from solvers.problem.time_domain import INFINITE_FREQUENCY

LEAST_MARGIN, LEEWAY = 1e-10, 1e-2
"""A search keeps away from loops so stiff, or so near instability, that their J is rounding.

It keeps this stability margin, or this part of its start's if that is less.
"""

USUAL_DIGITS = 6
"""A result warns if fewer digits of J hold."""


class Norm(Goal):
    def __init__(self, plant: Plant, margin: float = 0.0) -> None:
        self.plant, self._norm = plant, norm.Norm(plant, margin)

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        found = self._norm.peaks(gains, ceiling)
        return Survey(found.J, lambda: found.gradient)

    def near(self, K: Matrix) -> Goal:
        return Norm(self.plant, min(LEAST_MARGIN, LEEWAY * norm.stability_margin(self.plant, K)))

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix:
        return loop_metric(self.plant, K, unit, support)

    def read(self, K: Matrix) -> Reading:
        return _reading(settled_peak(self.plant, K))

    def reread(self, K: Matrix, first: Reading) -> Reading:
        frequency = (
            self.plant.time.highest_frequency if first.frequency is None else first.frequency
        )
        second = _reading(settled_peak(self.plant, K, norm.Peak(first.value, frequency)))
        return second if second.value > first.value * (1 + 10 * norm.ACCURACY) else first

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        """The P of the bounded-real lemma."""
        return Storage(self.plant, as_stated(self.plant), K, value).proof


def _reading(found: Settled) -> Reading:
    doubt = (
        f"Only {found.digits} digits of J hold: the closed loop is too ill-conditioned for double "
        "precision, and too large to refine in more."
    )
    frequency = found.frequency if found.frequency < INFINITE_FREQUENCY else None
    return Reading(found.J, frequency, doubt if found.digits < USUAL_DIGITS else None)
