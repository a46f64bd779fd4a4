"""`h2`: the H2 norm of a channel, which is the root mean square of z under white noise w.

With P and L the closed loop's Gramians, J² = tr(bᵀPb + dᵀd). In continuous time d must be zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.analysis.gramians import Gramians
from solvers.analysis.metric import loop_metric
from solvers.analysis.norm import peak, stability_margin
from solvers.arrays import Flags, Matrix, Stack
from solvers.goals.gain import Gain
from solvers.goals.norm import LEAST_MARGIN, LEEWAY
from solvers.problem.goal import Goal, Scaled, Survey, Witnesses
from solvers.problem.plant import Plant

UNREACHED = 1e-14
"""A state that the noise does not reach counts as having this part of the largest variance."""


@dataclass(frozen=True, eq=False, kw_only=True)
class H2(Gain):
    kind = "h2"

    def on(self, plant: Plant) -> Goal:
        return Scaled(H2Norm(self.plant(plant)), self.weight)

    def forbids(self, plant: Plant) -> Flags:
        channel = self.plant(plant)
        paths = np.outer(channel.D12.any(axis=0), channel.D21.any(axis=1))
        if plant.D22 is not None:  # round the loop through D22, any entry may link the two
            paths[:] = paths.any()
        return paths & (plant.time.name == "continuous")


class H2Norm(Goal):
    def __init__(self, plant: Plant, margin: float = 0.0) -> None:
        self.plant, self._margin = plant, margin

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        loops = [_Loop(self.plant, K) if self._is_stable(K) else None for K in gains]

        def gradients() -> Stack:
            pairs = zip(loops, gains, strict=True)
            slopes = np.array([loop.gradient() if loop else 0 * K for loop, K in pairs])
            return self.plant.pull_back(gains, slopes)

        return Survey(np.array([loop.norm if loop else np.inf for loop in loops]), gradients)

    def near(self, K: Matrix) -> Goal:
        return H2Norm(self.plant, min(LEAST_MARGIN, LEEWAY * stability_margin(self.plant, K)))

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix:
        """That of the H∞ norm, in a unit that is the same multiple of its value."""
        own, highest = self.read(K).value, peak(self.plant, K).J
        return loop_metric(self.plant, K, unit * highest / own if own else unit, support)

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        """The observability Gramian, raised by half of what the level leaves room for."""
        loop = _Loop(self.plant, K)
        raised, price = loop.margin()
        return lambda level: loop.P + (level - value) * (level + value) / 2 / price * raised

    def _is_stable(self, K: Matrix) -> bool:
        return stability_margin(self.plant, K) > self._margin


class _Loop:
    def __init__(self, plant: Plant, K: Matrix) -> None:
        self._plant, gain = plant.static(K)
        self._continuous = plant.time.name == "continuous"
        self._loop = a, b, c, d = self._plant.close(gain)
        self._gramians = Gramians(plant.time, a)
        self.P = self._gramians.observability(c.T @ c)
        square = float(np.vdot(b, self.P @ b) + np.vdot(d, d))
        infinite = (self._continuous and d.any()) or not math.isfinite(square)
        self.norm = math.inf if infinite else math.sqrt(max(square, 0.0))

    def gradient(self) -> Matrix:
        """In the static gain."""
        plant, (a, b, c, d) = self._plant, self._loop
        L, pull = self._gramians.controllability(b @ b.T), plant.B.T @ self.P
        through_state = (pull if self._continuous else pull @ a) + plant.D12.T @ c
        through_noise = pull @ b + plant.D12.T @ d
        half = through_state @ L @ plant.C2.T + through_noise @ plant.D21.T
        return -half / (self.norm or 1.0)

    def margin(self) -> tuple[Matrix, float]:
        """The Gramian of a cost on each state and on its motion, and what that adds to J².

        Each is weighted by how little the noise excites it, so that no unit matters.
        """
        a, b, _, _ = self._loop
        L = self._gramians.controllability(b @ b.T)
        motion = a if self._continuous else a - np.eye(len(a))
        cost = sum(M.T * _inverses(M @ L @ M.T) @ M for M in (np.eye(len(a)), motion))
        raised = self._gramians.observability(np.asarray(cost))
        return raised, float(np.vdot(b, raised @ b)) or 1.0


def _inverses(covariance: Matrix) -> Matrix:
    variances = covariance.diagonal()
    return np.asarray(1 / np.maximum(variances, UNREACHED * variances.max() or 1.0))
