"""`poles`: every pole has −Re s ≥ decay, −Re s/|s| ≥ damping and |s| ≤ speed.

The value is the largest ratio of what is asked to what is had, so 1 is the limit. In discrete
time s = log(z)/step. The poles are those of the process and the controller, without any weight's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.analysis.margins import at_inputs
from solvers.analysis.metric import loop_metric
from solvers.arrays import Complex, Flags, Matrix, Stack
from solvers.certificate.discs import covers
from solvers.certificate.verifier.goals import regions
from solvers.problem.goal import Goal, Survey, Witnesses
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification

DEADBEAT = 1e-300
"""Stands in for z = 0, which has no logarithm."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Poles(Specification):
    kind = "poles"
    limit: float | None = 1.0
    decay: float | None = None
    damping: float | None = None
    speed: float | None = None
    step: float
    """The sample time, or 1; in continuous time, 0."""

    def on(self, plant: Plant) -> Goal:
        return PoleRegion(at_inputs(plant), self)

    def statement(self) -> dict[str, Any]:
        stated = {"decay": self.decay, "damping": self.damping, "speed": self.speed}
        return {name: value for name, value in stated.items() if value}

    def reached(self, plants: Sequence[Plant], K: Matrix) -> dict[str, float | None]:
        s = self.rates(np.concatenate([at_inputs(plant).poles(K) for plant in plants]))
        return {
            "decay": float(-s.real.max()) if s.size else None,
            "damping": float((-s.real / np.abs(s)).min(initial=1.0)),
            "speed": float(np.abs(s).max(initial=0.0)),
        }

    def rates(self, poles: Complex) -> Complex:
        if not self.step:
            return poles
        return np.asarray(np.log(np.where(poles == 0, DEADBEAT, poles)) / self.step)

    def ratios(self, s: Complex) -> Stack:
        """For decay, damping and speed in turn. Infinite at a pole that is not stable."""
        size, decay = np.abs(s), -s.real
        each = [(self.decay or 0) / decay, (self.damping or 0) * size / decay]
        return np.where(decay > 0, [*each, size / (self.speed or math.inf)], np.inf)


class PoleRegion(Goal):
    def __init__(self, plant: Plant, asked: Poles) -> None:
        self._plant, self._asked = plant, asked

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        ratios = self._asked.ratios(self._asked.rates(self._plant.poles(gains)))
        costs = ratios.max(axis=(0, 2), initial=0.0)

        def gradients() -> Stack:
            pairs = zip(gains, costs, strict=True)
            slopes = [self._slope(K) if 0 < cost < np.inf else 0 * K for K, cost in pairs]
            return self._plant.pull_back(gains, np.array(slopes))

        return Survey(costs, gradients)

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix:
        """Against an infinite norm, only the change of the characteristic polynomial counts."""
        return loop_metric(self._plant, K, math.inf, support)

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        asked = self._asked
        return covers(
            self._plant.close(K).a, regions.Poles(asked.statement(), not asked.step, asked.step)
        )

    def _slope(self, K: Matrix) -> Matrix:
        """In the static gain, from dλ = −(left·B) dK (C2·right) at the worst pole."""
        plant, gain = self._plant.static(K)
        poles, right = np.linalg.eig(plant.close(gain).a)
        rates = self._asked.rates(poles.astype(complex))
        ratios = self._asked.ratios(rates)
        which, worst = np.unravel_index(ratios.argmax(), ratios.shape)
        s, step = rates[worst], self._asked.step
        # The logarithm of each ratio changes by Re(factor·ds).
        factor = (-1 / s.real, 1 / s - 1 / s.real, 1 / s)[which] * ratios[which, worst]
        factor /= step * (poles[worst] or math.inf) if step else 1.0
        left = np.linalg.lstsq(right, plant.B, rcond=0)[0][worst]
        return np.asarray(-(factor * np.outer(left, plant.C2 @ right[:, worst])).real)
