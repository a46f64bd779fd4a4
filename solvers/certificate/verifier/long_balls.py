"""Balls with long midpoints, on FLINT's Arb. They decide whatever a proof in doubles can state."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from solvers.arrays import Flags, Indices, Matrix
from solvers.certificate.verifier.balls import Balls

PRECISION = 128
"""Bits in a midpoint. They decide how tight a ball is, never whether it is true."""

_ARB = threading.RLock()


@contextmanager
def precision(bits: int = PRECISION) -> Iterator[None]:
    """Also a decorator. Arb has one precision for the whole process, so threads take turns."""
    with _ARB, ctx.workprec(bits):
        yield


@dataclass(frozen=True)
class LongBalls(Balls):
    entries: Any
    """An `arb_mat`."""

    congruences = 3

    @classmethod
    def exact(cls, matrix: Matrix) -> "LongBalls":
        return cls(arb_mat(len(matrix), matrix.shape[1], matrix.ravel().tolist()))

    @classmethod
    def about_zero(cls, radius: Matrix) -> "LongBalls":
        balls = [arb(0, size) for size in radius.ravel().tolist()]
        return cls(arb_mat(len(radius), radius.shape[1], balls))

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.nrows(), self.entries.ncols()

    def take(self, rows: Indices, columns: Indices) -> "LongBalls":
        entries = [self.entries[i, j] for i in rows.tolist() for j in columns.tolist()]
        return LongBalls(arb_mat(len(rows), len(columns), entries))

    def split(self, row: int) -> tuple["LongBalls", "LongBalls"]:
        """The rows before this one, and the others."""
        rows = self.entries.tolist()
        return LongBalls(arb_mat(rows[:row])), LongBalls(arb_mat(rows[row:]))

    def zeros(self) -> Flags:
        """Which balls hold zero alone."""
        exactly = (entry.is_zero() for entry in self.entries.entries())
        return np.fromiter(exactly, bool).reshape(self.shape)

    @precision()
    def __add__(self, other: "LongBalls") -> "LongBalls":
        return LongBalls(self.entries + other.entries)

    @precision()
    def __mul__(self, factor: float) -> "LongBalls":
        return LongBalls(self.entries * arb(factor))

    @precision()
    def __truediv__(self, divisor: float) -> "LongBalls":
        return LongBalls(self.entries / arb(divisor))

    @precision()
    def __matmul__(self, other: "LongBalls") -> "LongBalls":
        return LongBalls(self.entries * other.entries)

    def above(self, other: "LongBalls") -> "LongBalls":
        M, N = self.entries, other.entries
        return LongBalls(arb_mat(M.nrows() + N.nrows(), M.ncols(), M.entries() + N.entries()))

    @property
    def T(self) -> "LongBalls":
        return LongBalls(self.entries.transpose())

    def rounded(self) -> Matrix:
        return np.fromiter(map(float, self.entries.entries()), float).reshape(self.shape)

    @precision()
    def sizes(self) -> Matrix:
        sizes = np.fromiter((float(ball.abs_upper()) for ball in self.entries.entries()), float)
        return np.asarray(np.nextafter(sizes, np.inf)).reshape(self.shape)

    @precision()
    def is_near_identity(self) -> bool:
        n = self.entries.nrows()
        allowed = arb_mat(n, 1, [1] * n) * arb_mat(1, n, [arb(0, 0.5 / n)] * n) + 1
        return bool(allowed.contains(self.entries))

    @precision()
    def solve(self, right: "LongBalls") -> "LongBalls":
        return LongBalls(self.entries.solve(right.entries, nonstop=True))

    @precision()
    def inner(self, other: "LongBalls") -> Any:
        """The ball of tr(MᵀN)."""
        left, right = self.entries.entries(), other.entries.entries()
        return (arb_mat(1, len(left), left) * arb_mat(len(right), 1, right))[0, 0]


@precision()
def root_of_ratio(numerator: Any, denominator: Any) -> float:
    """A double that is at most the root of the ratio of two balls; 0 if it has no such floor."""
    floor = float((numerator / denominator).sqrt().lower())
    return math.nextafter(floor, 0) if 0 < floor < math.inf else 0.0
