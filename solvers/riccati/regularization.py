"""A regular plant next to any plant: a faint cost on each state and input, and a faint noise on
each state and sensor.

They give D12 and D21 full rank and take every zero off the boundary. They only add rows and
columns to the closed loop, so a controller that reaches γ there reaches it on the user's plant.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from solvers.arrays import Complex, Matrix, Stack, Vector
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.central import central

FIRST = 0.1
"""The size of each added signal at the start, relative to the plant's own."""
STILL = 1e-7
"""A pole this much slower than A's entries may be an integrator, moved by rounding."""
STRIDE, STIFLED = 30.0, 10.0
"""A rate this many times faster is taken if its weights lower the norm by that factor."""
CANCELLED = 1e-11
"""A sum this much smaller than its terms is taken for zero."""
LEAST_FALL, USUAL_FALL, STEEPEST_FALL = 10**-0.5, 0.1, 1e-3
"""Factors on a weight from one round to the next. Every weight falls, since an input that is too
dear goes unused and so looks harmless. The steepest is for a signal that dwarfs the plant's own."""
ROUNDS = 16
"""By then every weight has fallen by 1e8, and its square is lost in rounding."""
FREQUENCIES, RESONANCES = 20, 6
"""Where the added signals are measured. A factor of two in their size does not matter."""


@dataclass(frozen=True)
class Regularization:
    plant: Plant
    costs: Vector
    """On [x; u]."""
    noises: Vector
    """On [ẋ; y]."""
    level: float
    """The size of the plant's own closed loop. It is the unit of norms on the `regular` plant."""
    share: float = FIRST
    """Of that size, for each added signal."""

    @classmethod
    def of(cls, plant: Plant) -> Self:
        """Weights that suit the slowest rate at which they do not stifle the controller."""
        trials = (cls._at(plant, rate) for rate in _trial_rates(plant))
        chosen = next(trials)
        norm = chosen._gentle_norm()
        for trial in trials:
            previous, norm = norm, trial._gentle_norm()
            if STIFLED * norm < previous:
                chosen = trial
            elif previous < math.inf:
                break
        return chosen

    @classmethod
    def _at(cls, plant: Plant, rate: float) -> Self:
        """Weights from the open loop's gains at one rate, so that no unit matters."""
        n, resolvent = plant.states, _resolvent(plant, rate)
        from_w, from_u = _product(resolvent, plant.B1), _product(resolvent, plant.B)
        to_z, to_y = _product(plant.C1, resolvent), _product(plant.C2, resolvent)
        level = float(np.linalg.norm(_product(plant.C1, from_w) + plant.D11, 2)) or 1.0
        inputs = _filled(_lengths((_product(plant.C1, from_u) + plant.D12).T), _lengths(from_u.T))
        sensors = _filled(_lengths(_product(plant.C2, from_w) + plant.D21), _lengths(to_y))
        reach = _filled(_lengths(np.hstack([from_w / level, from_u / inputs])), np.ones(n))
        sight = _filled(_lengths(np.hstack([to_z.T / level, to_y.T / sensors])), np.ones(n))
        costs, noises = np.append(1 / reach, inputs), np.append(1 / sight, sensors)
        return cls(plant, FIRST * costs, FIRST * noises, level)

    @property
    def scale(self) -> Vector:
        """The `regular` plant's state is this times the user's: its cost is then like its noise."""
        n = self.plant.states
        return np.asarray(np.exp2(np.round(np.log2(self.costs[:n] / self.noises[:n]) / 2)))

    def regular(self, strength: float = 1.0) -> Plant:
        """The plant with the added signals after its own. Only u and y keep their units."""
        plant, n, root = self.plant, self.plant.states, self.level**0.5
        costs, noises = np.diag(strength * self.costs), np.diag(strength * self.noises)
        outputs = np.vstack([np.hstack([plant.C1, plant.D12]), costs]) / root
        inputs = np.hstack([np.vstack([plant.B1, plant.D21]), noises]) / root
        D11 = np.pad(plant.D11, ((0, len(self.costs)), (0, len(self.noises)))) / self.level
        scale, rows = self.scale, self.scale[:, None]
        return Plant(
            plant.time,
            A=rows * plant.A / scale,
            B=rows * plant.B,
            B1=rows * inputs[:n],
            C1=outputs[:, :n] / scale,
            D11=D11,
            D12=outputs[:, n:],
            C2=plant.C2 / scale,
            D21=inputs[n:],
            stated={},
            D22=plant.D22,
        )

    def controller(self, gamma: float) -> System | None:
        """The central controller of the `regular` plant, for a level in the user's units."""
        return central(self.regular(), gamma / self.level)

    def _gentle_norm(self) -> float:
        """Roughly, that of the H2 controller's loop with the added signals."""
        if not (controller := self.controller(math.inf)):
            return math.inf
        return self.level * float(np.abs(_responses(self.regular(), controller.gain)).max())

    def halfway_to(self, other: Self) -> Self:
        costs, noises = np.sqrt(self.costs * other.costs), np.sqrt(self.noises * other.noises)
        return replace(self, costs=costs, noises=noises)

    def fainter(self, controller: System | None) -> "Regularization":
        """The next round. Signals that are large in this controller's loop fall the most."""
        share = self.share * LEAST_FALL
        if controller is None:
            costs, noises = self.costs * USUAL_FALL, self.noises * USUAL_FALL
            return Regularization(self.plant, costs, noises, self.level, share)
        p, d = self.plant.D11.shape
        response = _responses(self.regular(), controller.gain)
        own = max(np.linalg.norm(response[:, :p, :d], 2, axis=(1, 2)).max(), STEEPEST_FALL)
        gains = np.abs(response) / own
        costs = _fall(_peaks(gains[:, p:, :d]), share, own)
        noises = _fall(_peaks(gains[:, :p, d:].mT), share, own)
        between = costs[:, None] * gains[:, p:, d:] * noises  # from a noise to a cost: both pay
        costs /= np.clip(_peaks(between), 1, 1 / STEEPEST_FALL) ** 0.5
        noises /= np.clip(_peaks(between.mT), 1, 1 / STEEPEST_FALL) ** 0.5
        return Regularization(
            self.plant, self.costs * costs, self.noises * noises, self.level * own, share
        )


def _fall(sizes: Vector, share: float, progress: float) -> Vector:
    """The factor for each signal, from its size relative to the plant's own.

    While that is tumbling, by `progress` a round, the signals that hold it up keep pace.
    """
    steepest = np.maximum(USUAL_FALL / np.maximum(sizes, 1.0), STEEPEST_FALL)
    needed = np.maximum(share / np.maximum(sizes, share), steepest)
    return np.where(needed < LEAST_FALL, np.minimum(needed, USUAL_FALL * progress), LEAST_FALL)


def _peaks(gains: Stack) -> Vector:
    """Of each row, over the frequencies."""
    return np.asarray(_lengths(gains).max(axis=0))


def _trial_rates(plant: Plant) -> Vector:
    """From the median pole's distance from ω = 0 to beyond the fastest's; then slower ones."""
    moving = matrix_balance(plant.A - plant.time.boundary * np.eye(plant.states), permute=False)[0]
    rates, fastest = np.abs(np.linalg.eigvals(moving)), np.abs(moving).max() or 1.0
    rates = rates[rates > STILL * fastest]
    median = np.exp(np.median(np.log(rates))) if rates.size else fastest / STRIDE
    faster = np.arange(max(math.log(fastest / median, STRIDE), 0) + 1)
    return np.asarray(median * STRIDE ** np.append(faster, [-1, -2, -3]))


def _resolvent(plant: Plant, rate: float) -> Complex:
    """(sI − A)⁻¹ outside the stability boundary, with exact zeros between unlinked states."""
    point = plant.time.boundary + rate * np.exp(1j)
    linked = np.isfinite(shortest_path(csr_array(plant.A != 0)))
    return np.where(linked, np.linalg.inv(point * np.eye(plant.states) - plant.A), 0)


def _product(left: Complex, right: Complex) -> Complex:
    """With zero for each entry that is only rounding, which would pass for a tiny gain."""
    product = left @ right
    return np.where(np.abs(product) > CANCELLED * (np.abs(left) @ np.abs(right)), product, 0)


def _responses(plant: Plant, K: Matrix) -> Complex:
    a, b, c, d = plant.close(K)
    frequencies = plant.time.sweep(plant.poles(K), FREQUENCIES, RESONANCES)
    points = plant.time.point(frequencies)[0]
    return np.array([c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d for s in points])


def _lengths(rows: Complex) -> Vector:
    return np.asarray(np.linalg.norm(rows, axis=-1))


def _filled(sizes: Vector, rough: Vector) -> Vector:
    """Where the plant gives a signal no size, one in proportion to `rough`."""
    rough, known = np.where(rough > 0, rough, 1.0), sizes > 0
    ratio = np.median(sizes[known] / rough[known]) if known.any() else 1.0
    return np.where(known, sizes, ratio * rough)
