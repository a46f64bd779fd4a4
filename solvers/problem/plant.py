"""The general plant, and the loop that a gain closes around it.

A controller with states ξ⁺ (or ξ̇) = Aξ + By, u = −(Cξ + Dy), is the gain K = [D C; B A] on the
plant with ξ added. Every method here takes such a K, and reads the order off its shape.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from solvers.arrays import Complex, Flags, Indices, Matrix, Stack
from solvers.problem.loop import Loop
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain


class ClosedLoop(NamedTuple):
    """x⁺ (or ẋ) = ax + bw, z = cx + dw: matrices for one gain, stacks for a stack of gains."""

    a: Stack
    b: Stack
    c: Stack
    d: Stack

    def take(self, indices: Indices) -> "ClosedLoop":
        return ClosedLoop(self.a[indices], self.b[indices], self.c[indices], self.d[indices])


class Hold(NamedTuple):
    """The continuous plant whose zero-order hold a sampled plant's A, B and B1 round."""

    A: Matrix
    B: Matrix
    B1: Matrix
    step: float


@dataclass(frozen=True, eq=False)
class Plant:
    """x⁺ (or ẋ) = Ax + B1 w + Bu,  z = C1 x + D11 w + D12 u,  y = C2 x + D21 w + D22 u."""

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
    D22: Matrix | None = None
    """None where it is zero."""
    hold: Hold | None = None
    loop: Loop | None = None
    """The process and the weights, if the plant was built from those."""

    @property
    def states(self) -> int:
        return len(self.A)

    @property
    def gain_shape(self) -> tuple[int, int]:
        """Inputs × measurements: the shape of a static gain."""
        return self.B.shape[1], self.C2.shape[0]

    @cached_property
    def measures_state(self) -> bool:
        """Whether y = x."""
        noiseless = self.D22 is None and not self.D21.any()
        return noiseless and np.array_equal(self.C2, np.eye(self.states))

    @property
    def process(self) -> System:
        """The system from u to y, without the states of any weights."""
        if self.loop:
            return self.loop.G
        D = np.zeros(self.gain_shape[::-1]) if self.D22 is None else self.D22
        return System(self.A, self.B, self.C2, D)

    def order_of(self, K: Stack | Flags) -> int:
        return int(K.shape[-2] - self.B.shape[1])

    def static(self, K: Stack) -> tuple["Plant", Stack]:
        """A plant with no D22, and a static gain on it, that close the same loop as K does.

        The gain is NaN where the loop through D22 has no solution.
        """
        order = self.order_of(K)
        if self.D22 is None:
            return self._with_states(order) if order else self, K
        return self._with_states(order), _solved(np.eye(K.shape[-2]) + K @ self.through(K), K)

    def pull_back(self, K: Stack, gradient: Stack) -> Stack:
        """A gradient in the gain of `static`, as a gradient in K."""
        if self.D22 is None:
            return gradient
        D22 = self.through(K)
        left = _solved((np.eye(K.shape[-2]) + K @ D22).mT, gradient)
        return _solved(np.eye(K.shape[-1]) + D22 @ K, left.mT).mT

    def close(self, K: Stack) -> ClosedLoop:
        """The closed loop of one gain, or of each gain in a stack. Its state is [x; ξ]."""
        plant, K = self.static(K)
        from_state, from_noise = K @ plant.C2, K @ plant.D21
        return ClosedLoop(
            plant.A - plant.B @ from_state,
            plant.B1 - plant.B @ from_noise,
            plant.C1 - plant.D12 @ from_state,
            plant.D11 - plant.D12 @ from_noise,
        )

    def poles(self, K: Stack) -> Complex:
        """The closed loop's; infinite where that loop is ill-posed or overflows."""
        plant, K = self.static(K)
        a = plant.A - plant.B @ (K @ plant.C2)
        finite = np.asarray(np.isfinite(a).all(axis=(-2, -1), keepdims=True))
        poles = np.linalg.eigvals(np.where(finite, a, 0)).astype(complex)
        return np.where(finite[..., 0], poles, np.inf)

    def growth(self, K: Matrix) -> float:
        """The closed loop's spectral radius or abscissa."""
        return float(self.time.growth(self.poles(K)).max())

    def is_stabilized_by(self, K: Matrix) -> bool:
        return self.growth(K) < self.time.boundary

    def through(self, K: Stack) -> Matrix:
        """D22, as the plant with K's states has it."""
        if self.D22 is None:
            return np.zeros(K.shape[:-3:-1])
        return np.pad(self.D22, (0, self.order_of(K)))

    def _with_states(self, order: int) -> "Plant":
        if order not in self._enlarged:
            own, rows, columns = np.eye(order), ((0, order), (0, 0)), ((0, 0), (0, order))
            self._enlarged[order] = replace(
                self,
                A=np.pad(self.A, (0, order)),
                B=np.asarray(block_diag(self.B, -own)),
                B1=np.pad(self.B1, rows),
                C1=np.pad(self.C1, columns),
                D12=np.pad(self.D12, columns),
                C2=np.asarray(block_diag(self.C2, own)),
                D21=np.pad(self.D21, rows),
                stated={},
                D22=None,
                hold=None,
                loop=None,
            )
        return self._enlarged[order]

    @cached_property
    def _enlarged(self) -> dict[int, "Plant"]:
        return {}


def _solved(M: Stack, right: Stack) -> Stack:
    """M⁻¹·right; NaN for each M that is singular."""
    singular = (np.linalg.det(M) == 0)[..., None, None]
    solution = np.linalg.solve(np.where(singular, np.eye(M.shape[-1]), M), right)
    return np.where(singular, np.nan, solution)
