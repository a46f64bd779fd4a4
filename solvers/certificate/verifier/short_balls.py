"""Balls whose midpoints are doubles (Rump, 1999). BLAS makes them quick on large matrices.

The radii hold for IEEE arithmetic with sums taken in any order. An overflow leaves a NaN or an
infinity, which proves nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Indices, Matrix
from solvers.certificate.verifier.balls import Balls
from solvers.certificate.verifier.long_balls import LongBalls

UNIT = 2.0**-53
"""The relative error of one operation."""
UNDERFLOW = 1e-150
"""Far more than underflow can lose in any product, yet its square is not a slow subnormal."""
POWER_STEPS = 4
"""In the search for units in which a solution's error is small."""


@dataclass(frozen=True)
class ShortBalls(Balls):
    middle: Matrix
    radius: Matrix

    congruences = 1

    @classmethod
    def exact(cls, matrix: Matrix) -> "ShortBalls":
        return cls(matrix, np.zeros(matrix.shape))

    @classmethod
    def about_zero(cls, radius: Matrix) -> "ShortBalls":
        return cls(np.zeros(radius.shape), radius)

    @classmethod
    def enclosing(cls, balls: LongBalls) -> "ShortBalls":
        middle = balls.rounded()
        return cls(middle, (balls - LongBalls.exact(middle)).sizes() + UNDERFLOW)

    def long(self) -> LongBalls:
        return LongBalls.exact(self.middle) + LongBalls.about_zero(self.radius)

    def take(self, rows: Indices, columns: Indices) -> "ShortBalls":
        places = np.ix_(rows, columns)
        return ShortBalls(self.middle[places], self.radius[places])

    def reshaped(self, rows: int, columns: int) -> "ShortBalls":
        return ShortBalls(self.middle.reshape(rows, columns), self.radius.reshape(rows, columns))

    def __add__(self, other: "ShortBalls") -> "ShortBalls":
        return _enclose(self.middle + other.middle, self.radius + other.radius)

    def __mul__(self, factor: float) -> "ShortBalls":
        return _enclose(self.middle * factor, self.radius * abs(factor))

    def __truediv__(self, divisor: float) -> "ShortBalls":
        return _enclose(self.middle / divisor, self.radius / abs(divisor))

    def __matmul__(self, other: "ShortBalls") -> "ShortBalls":
        """The leading bits multiply with no error, so that only the small rest is rounded.

        The splitting is that of Ozaki, Ogita, Oishi and Rump (2012).
        """
        A, B, terms = self.middle, other.middle, len(other.middle)
        bits = (53 - terms.bit_length()) // 2
        A_head, B_head = _head(A, bits, axis=1), _head(B, bits, axis=0)
        A_tail, B_tail = A - A_head, B - B_head
        middle = A_head @ B_head + (A_tail @ B + A_head @ B_tail)
        slip = 2 * (terms + 1) * UNIT
        radius = (self.radius + slip * np.abs(A_tail) + UNDERFLOW) @ (np.abs(B) + other.radius)
        radius += np.abs(A) @ (other.radius + slip * np.abs(B_tail) + UNDERFLOW)
        return _enclose(middle, radius * (1 + slip))

    def solve(self, right: "ShortBalls") -> "ShortBalls":
        """With X ≈ M⁻¹ and E = I − XM, the solution is Y = X·right + EY.

        Where |E|·t ≤ t/2 for some t > 0, a column of Y is at most twice as large as that of
        X·right, each measured in units of t. Power steps find a t that suits M's scaling.
        """
        factors, pivots, _ = lapack.dgetrf(self.middle)
        X = lapack.dgetri(factors, pivots, lwork=64 * len(factors))[0]
        slip = 2 * (len(X) + 2) * UNIT
        blur = self.radius + slip * np.abs(self.middle) + UNDERFLOW
        residual, size = np.abs(np.eye(len(X)) - X @ self.middle) + UNDERFLOW, np.abs(X)
        first, t = self.exact(X) @ right, np.ones(len(X))
        for _ in range(POWER_STEPS):
            missed = (residual @ t + size @ (blur @ t + UNDERFLOW) + UNDERFLOW) * (1 + 4 * slip)
            if (missed <= t / 2).all():
                largest = (first.sizes() / t[:, None]).max(axis=0)
                return first + self.about_zero(np.outer(missed, largest)) * 2.0
            t = missed / missed.max()
        return first * np.nan

    def above(self, other: "ShortBalls") -> "ShortBalls":
        return ShortBalls(
            np.vstack([self.middle, other.middle]), np.vstack([self.radius, other.radius])
        )

    @property
    def T(self) -> "ShortBalls":
        return ShortBalls(self.middle.T, self.radius.T)

    def rounded(self) -> Matrix:
        return self.middle

    def sizes(self) -> Matrix:
        return np.nextafter(np.abs(self.middle) + self.radius, np.inf)

    def is_positive_definite(self) -> bool:
        """Test one matrix that lies below all in the balls: a congruence would inflate the radii.

        For any t > 0, a symmetric Δ with |Δ| ≤ radius has Δ ⪰ −diag(radius·t / t) (Gershgorin).
        """
        M = self.symmetric()
        diagonal, t = M.middle.diagonal(), M.middle.diagonal() ** -0.5
        loss = 2 * (M.radius @ t + UNDERFLOW) / t  # twice is ample for this line's own rounding
        lowest = M.middle.copy()
        np.fill_diagonal(lowest, np.nextafter(diagonal - loss, -np.inf))
        return Balls.is_positive_definite(self.exact(lowest))

    def is_near_identity(self) -> bool:
        distance = np.abs(self.middle - np.eye(len(self.middle))) + self.radius
        return bool((distance.sum(axis=1) < 0.5).all())


def _head(M: Matrix, bits: int, axis: int) -> Matrix:
    """M cut off, towards zero, `bits` bits below the largest entry along `axis`."""
    exponent = np.frexp(np.abs(M).max(axis=axis, keepdims=True))[1] - bits
    return np.asarray(np.ldexp(np.trunc(np.ldexp(M, -exponent)), exponent))


def _enclose(middle: Matrix, radius: Matrix) -> ShortBalls:
    """Add the last rounding of `middle` to `radius`, and the few roundings of the radius itself."""
    return ShortBalls(middle, (radius + UNIT * np.abs(middle)) * (1 + 16 * UNIT) + UNDERFLOW)
