"""The general plant, and the loop that a gain closes around it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Complex, Indices, Matrix, Stack
from solvers.time_domain import TimeDomain


class ClosedLoop(NamedTuple):
    """x⁺ (or ẋ) = ax + bw, z = cx + dw: matrices for one gain, stacks for a stack of gains."""

    a: Stack
    b: Stack
    c: Stack
    d: Stack

    def take(self, indices: Indices) -> "ClosedLoop":
        return ClosedLoop(self.a[indices], self.b[indices], self.c[indices], self.d[indices])


@dataclass(frozen=True, eq=False)
class Plant:
    """x⁺ (or ẋ) = Ax + B1 w + Bu,  z = C1 x + D11 w + D12 u,  y = C2 x + D21 w,  u = −Ky."""

    time: TimeDomain
    A: Matrix
    B: Matrix
    B1: Matrix
    C1: Matrix
    D11: Matrix
    D12: Matrix
    C2: Matrix
    D21: Matrix
    stated: Mapping[str, Matrix]
    """The matrices that the user gave (after sampling), bit for bit: what a proof is about.

    Where it holds Q and R, C1 and D12 are their factors, which are only right up to rounding.
    """

    @property
    def states(self) -> int:
        return len(self.A)

    @property
    def gain_shape(self) -> tuple[int, int]:
        return self.B.shape[1], self.C2.shape[0]

    @property
    def measures_state(self) -> bool:
        """Whether y = x."""
        return np.array_equal(self.C2, np.eye(self.states)) and not self.D21.any()

    def close(self, K: Stack) -> ClosedLoop:
        """The closed loop of one gain, or of each gain in a stack."""
        from_state, from_noise = K @ self.C2, K @ self.D21
        return ClosedLoop(
            self.A - self.B @ from_state,
            self.B1 - self.B @ from_noise,
            self.C1 - self.D12 @ from_state,
            self.D11 - self.D12 @ from_noise,
        )

    def poles(self, K: Stack) -> Complex:
        return np.linalg.eigvals(self.A - self.B @ (K @ self.C2)).astype(complex)

    def growth(self, K: Matrix) -> float:
        """The closed loop's spectral radius or abscissa."""
        return float(self.time.growth(self.poles(K)).max())

    def is_stabilized_by(self, K: Matrix) -> bool:
        return self.growth(K) < self.time.boundary
