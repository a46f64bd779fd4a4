"""A linear system in state space, and the gain that stands for a controller with states."""

from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Matrix


class System(NamedTuple):
    """ξ⁺ (or ξ̇) = Aξ + B·input, output = Cξ + D·input. It may have no states."""

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix

    @classmethod
    def of_gain(cls, K: Matrix, shape: tuple[int, ...]) -> Self:
        """The controller that K = [D C; B A] holds, given the shape of its D."""
        m, p = shape
        return cls(K[m:, p:], K[m:, :p], K[:m, p:], K[:m, :p])

    @property
    def gain(self) -> Matrix:
        """K = [D C; B A]."""
        return np.block([[self.D, self.C], [self.B, self.A]])

    @property
    def order(self) -> int:
        return len(self.A)
