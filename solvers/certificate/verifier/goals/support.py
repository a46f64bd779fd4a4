"""Which entries of a result can be anything but zero, whatever the values of the others.

Rounding blurs a zero in short balls, and long ones are slow on many states.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.balls import Balls


@dataclass(frozen=True)
class Support(Balls):
    """Each ball is zero alone, or else the whole line."""

    used: Matrix
    """1 for the whole line."""

    congruences = 0

    @classmethod
    def exact(cls, matrix: Matrix) -> "Support":
        return cls((matrix != 0).astype(float))

    @classmethod
    def about_zero(cls, radius: Matrix) -> "Support":
        return cls.exact(radius)

    def __add__(self, other: "Support") -> "Support":
        return self.exact(self.used + other.used)

    def __mul__(self, factor: float) -> "Support":
        return self

    def __truediv__(self, divisor: float) -> "Support":
        return self

    def __matmul__(self, other: "Support") -> "Support":
        return self.exact(self.used @ other.used)

    def solve(self, right: "Support") -> "Support":
        """An inverse, if there is one, is a polynomial in the matrix."""
        while ((further := right + self @ right).used != right.used).any():
            right = further
        return right

    def above(self, other: "Support") -> "Support":
        return Support(np.vstack([self.used, other.used]))

    @property
    def T(self) -> "Support":
        return Support(self.used.T)

    def rounded(self) -> Matrix:
        return np.zeros(self.used.shape)

    def sizes(self) -> Matrix:
        return np.where(self.used, np.inf, 0.0)

    def is_near_identity(self) -> bool:
        return False
