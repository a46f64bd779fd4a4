"""Matrices in ball arithmetic: each entry is an interval that holds the exact result."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Matrix

_EPSILON = np.finfo(float).eps


class Balls(ABC):
    congruences: int
    """How often a matrix can be whitened, at up to 16 digits a time, before its balls blur."""

    @classmethod
    @abstractmethod
    def exact(cls, matrix: Matrix) -> Self:
        """Balls of radius zero."""

    @classmethod
    @abstractmethod
    def about_zero(cls, radius: Matrix) -> Self:
        """Balls that hold every matrix with entries no larger than these."""

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abstractmethod
    def __mul__(self, factor: float) -> Self: ...

    @abstractmethod
    def __truediv__(self, divisor: float) -> Self: ...

    @abstractmethod
    def __matmul__(self, other: Self) -> Self: ...

    @abstractmethod
    def solve(self, right: Self) -> Self:
        """M⁻¹·right; NaN, which proves nothing, if M may be singular."""

    @abstractmethod
    def above(self, other: Self) -> Self:
        """The rows of both."""

    @property
    @abstractmethod
    def T(self) -> Self: ...

    @abstractmethod
    def rounded(self) -> Matrix:
        """The doubles nearest to the midpoints."""

    @abstractmethod
    def sizes(self) -> Matrix:
        """Doubles that no entry exceeds in size."""

    @abstractmethod
    def is_near_identity(self) -> bool:
        """True only if every row of |M − I| sums to less than 1, for every M in the balls."""

    def __sub__(self, other: Self) -> Self:
        return self + other * -1.0

    def symmetric(self) -> Self:
        return (self + self.T) * 0.5

    def is_positive_definite(self) -> bool:
        """Whether the symmetric matrix M in these balls is proved to be positive definite.

        For any square X, XᵀMX ≻ 0 implies M ≻ 0. Floating point finds an X with XᵀMX ≈ I, and the
        balls show that the product is diagonally dominant. A poor X can only make the test fail.
        """
        M = self
        for _ in range(self.congruences):
            X = whitener(M.rounded())
            if X is None:
                break
            axes = self.exact(X)
            M = axes.T @ (M @ axes)
            if M.is_near_identity():
                return True
        return False


def whitener(M: Matrix) -> Matrix | None:
    """An X with XᵀMX near I, as far as doubles can tell; None if M is plainly not definite."""
    if not (np.isfinite(M).all() and (M.diagonal() > 0).all()):
        return None
    scale = M.diagonal()[:, None] ** -0.5
    with np.errstate(over="ignore"):
        unit = scale * M * scale.T
    # Rounding can hide a tiny eigenvalue. A shift lifts it, and the next congruence goes on.
    for shift in (0.0, 8 * len(M) * _EPSILON):
        factor, failed = lapack.dpotrf(unit + shift * np.eye(len(M)))
        if not failed:
            return np.asarray(scale * lapack.dtrtri(factor)[0])
    return None
