"""All that the norm and the search need to know about discrete and continuous time."""

from abc import ABC, abstractmethod
from typing import Literal, TypeAlias

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix, Vector

TimeName: TypeAlias = Literal["discrete", "continuous"]

INFINITE_FREQUENCY = 1e100
"""Stands for ω = ∞, so that the response there needs no case of its own."""


class TimeDomain(ABC):
    name: TimeName
    measure: str
    """What the largest `growth` of a matrix's eigenvalues is called."""
    boundary: float
    """A mode is stable when its `growth` is below this."""
    highest_frequency: float

    @abstractmethod
    def growth(self, poles: Complex) -> Vector:
        """|λ| or Re λ."""

    @abstractmethod
    def growth_slope(self, poles: Complex) -> Complex:
        """The factor f with d growth = Re(f dλ)."""

    @abstractmethod
    def point(self, frequency: Vector) -> tuple[Complex, Complex, Complex]:
        """The point of the stability boundary at ω, and its first two derivatives."""

    @abstractmethod
    def frequency(self, poles: Complex) -> Vector:
        """The frequency, from 0 to the highest, at which each pole resonates."""

    @abstractmethod
    def fold(self, frequency: Vector) -> Vector:
        """The frequency from 0 to the highest that has the same response, up to conjugation."""

    @abstractmethod
    def _cover(self, lowest: float, highest: float, count: int) -> Vector:
        """Frequencies that span a loop's corner frequencies, and a little more."""

    @abstractmethod
    def lqr(self, A: Matrix, B: Matrix, Q: Matrix, R: Matrix) -> Matrix:
        """The gain that minimizes the quadratic cost."""

    def resonances(self, poles: Complex, count: int) -> Vector:
        """The frequencies of the least damped poles, along the last axis."""
        frequencies = self.frequency(poles)
        damping = np.abs(self.point(frequencies)[0] - poles) / np.abs(poles)
        sharpest = np.argsort(np.where(poles.imag < 0, np.inf, damping))[..., :count]
        return np.take_along_axis(frequencies, sharpest, axis=-1)

    def sweep(self, poles: Complex, count: int, resonances: int) -> Vector:
        """Rising frequencies over the whole of a stable loop's dynamics, and at its resonances."""
        frequencies = self.frequency(poles)
        corners = np.hypot(frequencies, np.abs(self.point(frequencies)[0] - poles))
        cover = self._cover(corners.min(), corners.max(), count)
        return np.union1d(cover, self.resonances(poles, resonances))


def _by_equal_ratios(first: float, last: float, count: int) -> Vector:
    """numpy's geomspace, which takes longer than a small loop's whole response."""
    steps: Vector = first * (last / first) ** (np.arange(count) / (count - 1))
    return steps


class _Discrete(TimeDomain):
    name = "discrete"
    measure = "spectral radius"
    boundary = 1.0
    highest_frequency = np.pi

    def growth(self, poles: Complex) -> Vector:
        return np.abs(poles)

    def growth_slope(self, poles: Complex) -> Complex:
        return np.exp(-1j * np.angle(poles))

    def point(self, frequency: Vector) -> tuple[Complex, Complex, Complex]:
        z = np.exp(1j * frequency)
        return z, 1j * z, -z

    def frequency(self, poles: Complex) -> Vector:
        return np.asarray(np.abs(np.angle(poles)))

    def fold(self, frequency: Vector) -> Vector:
        return self.frequency(np.exp(1j * frequency))

    def _cover(self, lowest: float, highest: float, count: int) -> Vector:
        slow = _by_equal_ratios(min(lowest, 1.0) / 3, np.pi, count // 2)
        return np.append(slow[:-1], np.linspace(0, np.pi, count // 2))

    def lqr(self, A: Matrix, B: Matrix, Q: Matrix, R: Matrix) -> Matrix:
        P = linalg.solve_discrete_are(A, B, Q, R)
        return np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A).astype(float)


class _Continuous(TimeDomain):
    name = "continuous"
    measure = "spectral abscissa"
    boundary = 0.0
    highest_frequency = INFINITE_FREQUENCY

    def growth(self, poles: Complex) -> Vector:
        return poles.real

    def growth_slope(self, poles: Complex) -> Complex:
        return np.ones_like(poles)

    def point(self, frequency: Vector) -> tuple[Complex, Complex, Complex]:
        s = 1j * frequency
        return s, np.full_like(s, 1j), np.zeros_like(s)

    def frequency(self, poles: Complex) -> Vector:
        return np.abs(poles)

    def fold(self, frequency: Vector) -> Vector:
        return np.minimum(np.abs(frequency), INFINITE_FREQUENCY)

    def _cover(self, lowest: float, highest: float, count: int) -> Vector:
        return _by_equal_ratios(lowest / 3, highest * 3, count)

    def lqr(self, A: Matrix, B: Matrix, Q: Matrix, R: Matrix) -> Matrix:
        return np.linalg.solve(R, B.T @ linalg.solve_continuous_are(A, B, Q, R)).astype(float)


DISCRETE: TimeDomain = _Discrete()
CONTINUOUS: TimeDomain = _Continuous()
