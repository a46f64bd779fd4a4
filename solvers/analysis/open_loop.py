"""The classical view of a loop over frequency: its gain, its crossovers and its sensitivities.

These are readings off a grid, for plots. `margins` has the figures that a result publishes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import matrix_balance

from solvers.analysis.dead_time import response
from solvers.arrays import Complex, Flags, Matrix, Vector
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.problem.time_domain import DISCRETE, TimeDomain
from solvers.problem.weighted import Channel

BEYOND = 100
"""A grid reaches so far past the poles, where the phase is within degrees of its limit."""
RESONANCES, WIDTHS = 12, np.tan(np.radians(np.arange(-85, 90, 10)))
"""It also has points around the sharpest resonances, 10° of their phase apart."""
SLOWEST = 1e-12
"""Of the fastest pole. Below it lie only 0 and what rounding makes of 0."""
JUMP = 170
"""Degrees between two points, which only a root on the boundary brings about."""
AT_REST = 0.05
"""A loop gain whose logarithm moves less than this between two points has reached its limit."""


def grid(time: TimeDomain, closed: Complex, opened: Complex, count: int) -> Vector:
    """Frequencies around the closed loop's poles, and through both loops' resonances."""
    sizes = np.abs(rates(time, closed))
    highest = np.pi if time is DISCRETE else BEYOND * sizes.max()
    lowest = max(min(sizes.min(), highest) / BEYOND, SLOWEST * highest)
    s = rates(time, np.append(closed, opened))
    s = s[s.imag > np.abs(s.real)]
    s = s[np.argsort(np.abs(s.real) / s.imag)[:RESONANCES]]
    # An undamped pole has no width, and no response at its own frequency.
    width = np.maximum(np.abs(s.real), 1e-3 * s.imag)
    around = (s.imag + np.outer(WIDTHS, width)).ravel()
    inside = around[(around > lowest) & (around < highest)]
    return np.union1d(np.geomspace(lowest, highest, count), inside)


def rates(time: TimeDomain, poles: Complex) -> Complex:
    """The continuous poles s that these stand for, with z = exp(s); −∞ for z = 0."""
    with np.errstate(divide="ignore"):
        return np.log(poles.astype(complex)) if time is DISCRETE else poles


@np.errstate(all="ignore")
def response_at(system: System, time: TimeDomain, frequencies: Vector) -> Complex:
    A, B, C, D = system
    if system.order:
        even, (units, _) = matrix_balance(A, permute=False, separate=True)
        A = np.asarray(even, float)
        B, C = B / units[:, None], C * units
    return np.nan_to_num(response(System(A, B, C, D), time.point(frequencies)[0]))


def singular_values(responses: Complex) -> Matrix:
    """Frequencies × values, the largest first."""
    return np.asarray(np.linalg.svd(np.nan_to_num(responses), compute_uv=False), float)


@dataclass(frozen=True)
class Sweep:
    """The responses of the process and of the controller, frequency by frequency."""

    G: Complex
    K: Complex

    @classmethod
    def of(cls, plant: Plant, K: Matrix, frequencies: Vector) -> Self:
        systems = plant.process, System.of_gain(K, plant.gain_shape)
        return cls(*(response_at(system, plant.time, frequencies) for system in systems))

    @cached_property
    def _S(self) -> Complex:
        return np.linalg.inv(np.eye(self.G.shape[1]) + self.G @ self.K)

    def gain(self, channel: Channel) -> Vector:
        """The largest singular value of S = (I + GK)⁻¹, of T = GKS, of KS or of SG."""
        S, G, K = self._S, self.G, self.K
        return singular_values({"S": S, "T": G @ K @ S, "KS": K @ S, "GS": S @ G}[channel])[:, 0]

    @np.errstate(all="ignore")
    def loops(self) -> Complex:
        """Inputs × frequencies: the loop that is cut at one input while the others stay closed."""
        L = self.K @ self.G
        S = np.linalg.inv(np.eye(L.shape[1]) + L)
        return np.asarray(np.einsum("fij,fji->if", L, S) / np.einsum("fii->if", S))


class Crossing(NamedTuple):
    frequency: float
    decibels: float
    degrees: float


class Bode(NamedTuple):
    """One loop's gain and its unwrapped phase."""

    frequencies: Vector
    decibels: Vector
    degrees: Vector

    @classmethod
    def of(cls, frequencies: Vector, L: Complex) -> Self:
        """The phase is in (−360°, 0°] where the gain falls through 1 for the last time."""
        known = np.isfinite(L) & (L != 0)
        L = L[known]
        decibels, above = 20 * np.log10(np.abs(L)), np.flatnonzero(np.abs(L) >= 1)
        turns = (np.diff(np.angle(L, deg=True), prepend=0) + 180) % 360 - 180
        # A jump is a lag at the peak of an undamped pole, and a lead at the notch of such a zero.
        for after in 2 + np.flatnonzero(np.abs(turns[2:-1]) > JUMP):
            is_notch = decibels[after - 2 : after + 2] @ [1, -1, -1, 1] > 0
            turns[after] = turns[after] % 360 - 360 * (not is_notch)
        degrees = np.cumsum(turns)
        if L.size:
            degrees -= 360 * np.ceil(degrees[above[-1] if above.size else 0] / 360 - 1e-2)
        return cls(frequencies[known], decibels, degrees)

    def gain_crossovers(self) -> list[Crossing]:
        return self._between(np.diff(self.decibels >= 0), self.decibels[:-1], self.decibels)

    def phase_crossovers(self) -> list[Crossing]:
        """Where the loop is real and negative, which it may also be at either end of the axis."""
        laps = np.floor((self.degrees + 180) / 360)
        level = 360 * np.maximum(laps[:-1], laps[1:]) - 180
        crosses = (np.diff(laps) != 0) & (np.abs(np.diff(self.degrees)) <= JUMP)
        found = self._between(crosses, self.degrees[:-1] - level, self.degrees)
        for end, inner in [(0, 1), (-1, -2)] if len(laps) > 1 else []:
            slope = np.diff(self.decibels[[end, inner]] / 20) / np.diff(
                np.log10(self.frequencies[[end, inner]])
            )
            at_rest = abs(slope[0]) < AT_REST or self.frequencies[end] == np.pi
            if at_rest and abs(np.radians(self.degrees[end] % 360 - 180)) < AT_REST:
                found.append(Crossing(*(float(values[end]) for values in self)))
        return found

    def _between(self, crosses: Flags, excess: Vector, values: Vector) -> list[Crossing]:
        before = np.flatnonzero(crosses)
        places = before - excess[before] / np.diff(values)[before]
        columns = np.log(self.frequencies), self.decibels, self.degrees
        found = [np.interp(places, np.arange(len(values)), c) for c in columns if before.size]
        return [
            Crossing(float(np.exp(f)), float(d), float(p)) for f, d, p in zip(*found, strict=True)
        ]
