"""Enclosing an exact mode next to one that is exact only to rounding.

A mode's equations are fixed·V = moved·V·L. Most entries keep their printed values, and balls are
found for the pivots that remain. Any exact mode gives a true bound, so the pivots need no proof.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg
from scipy.sparse import csr_array
from scipy.sparse.csgraph import structural_rank

from solvers.arrays import Flags, Indices, Matrix
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.short_balls import UNDERFLOW, UNIT, ShortBalls

NEAR = 1e-9
"""A printed mode is refused unless an exact one lies this close, beside its largest entry."""
FAINT = 1e-3
"""As a pivot, no entry of V counts as smaller than this part of the largest."""
INFLATIONS = 4
"""Tries at a box that Newton's map sends into itself."""
MOST_RANKED = 160
"""Equations whose rank is found in rational arithmetic, at a cost near their fifth power."""


class Enclosure(NamedTuple):
    """Balls that hold an exact solution."""

    L: LongBalls
    V: LongBalls
    distance: float
    """From the printed mode, relatively."""


class Equations:
    def __init__(self, fixed: LongBalls, moved: LongBalls) -> None:
        self._fixed, self._moved = fixed, moved
        self._short = ShortBalls.enclosing(fixed), ShortBalls.enclosing(moved)
        self._known: dict[tuple[bytes, bytes, bool], Enclosure | None] = {}

    def exact_mode(self, L: Matrix, V: Matrix, *, may_move: bool) -> Enclosure | None:
        """None unless one is near the printed mode."""
        mode = self.nearest(L, V, may_move=may_move)
        return mode if mode and mode.distance <= NEAR else None

    def nearest(self, L: Matrix, V: Matrix, *, may_move: bool) -> Enclosure | None:
        """The first enclosure that is near, or else the nearest. Each is worked out once."""
        key = L.tobytes(), V.tobytes(), may_move
        if key not in self._known:
            found = []
            for mode in self._enclosures(L, V, may_move):
                found.append(mode)
                if mode.distance <= NEAR:
                    break
            self._known[key] = min(found, key=lambda mode: mode.distance, default=None)
        return self._known[key]

    def _enclosures(self, L: Matrix, V: Matrix, may_move: bool) -> Iterator[Enclosure]:
        """With L held; then with L free to move onto a zero of the plant; then at a lower rank."""
        if not V.any():
            return
        k, (fixed, moved) = len(L), self._short
        flow = self._moved @ LongBalls.exact(V)
        residual = self._fixed @ LongBalls.exact(V) - flow @ LongBalls.exact(L)
        right = ShortBalls.enclosing(residual).reshaped(-1, 1) * -1.0
        slope = _kronecker_sum([(fixed, np.eye(k)), (moved, -L.T)])
        used = np.kron(self._used[0], np.eye(k, dtype=bool)) | np.kron(self._used[1], L.T != 0)
        rank = int(structural_rank(csr_array(used)))
        yield from self._solved(L, V, slope, right, rank)
        if may_move:
            turning = _kronecker_sum([(ShortBalls.enclosing(flow), -np.eye(k))])
            yield from self._solved(L, V, slope.T.above(turning.T).T, right, len(used))
        ranks = [self._rational_rank(L)] if len(used) <= MOST_RANKED else []
        if k == 1:  # L may cancel an entry exactly, as 1 does on the diagonal of an integrator
            left = ~(self._fixed - self._moved * L.item()).zeros()
            ranks.append(int(structural_rank(csr_array(left))))
        if min(ranks, default=rank) < rank:
            yield from self._solved(L, V, slope, right, min(ranks))

    def _solved(
        self, L: Matrix, V: Matrix, slope: ShortBalls, right: ShortBalls, rank: int
    ) -> Iterator[Enclosure]:
        """Solve `rank` of the equations. The caller knows that no more are independent."""
        unknowns = slope.middle.shape[1]
        if rank >= unknowns:
            return
        sizes = np.abs(V).max(axis=1).repeat(len(L)) + FAINT * np.abs(V).max()
        sizes = np.append(sizes, np.full(unknowns - V.size, np.abs(L).max() or 1.0))
        rows, columns = _pivots(slope.middle * sizes, rank)
        square = slope.take(rows, columns)

        def step(side: ShortBalls) -> ShortBalls:
            change = ShortBalls(np.zeros((V.size + L.size, 1)), np.zeros((V.size + L.size, 1)))
            if rank:
                solved = square.solve(side.take(rows, np.arange(1)))
                change.middle[columns], change.radius[columns] = solved.middle, solved.radius
            return change

        change = step(right)
        if unknowns > V.size:
            # Brouwer: the equations' one product of unknowns keeps a step inside the box.
            for _ in range(INFLATIONS):
                box = 2 * change.sizes()
                in_V, in_L = _parts(ShortBalls.about_zero(box), len(L))
                change = step(right + (self._short[1] @ (in_V @ in_L)).reshaped(-1, 1))
                if (change.sizes() <= box).all():
                    break
            else:
                return
        in_V, in_L = _parts(change, len(L))
        shift = in_L.sizes().max() / (np.abs(L).max() or 1.0)
        distance = float(np.maximum(in_V.sizes().max() / np.abs(V).max(), shift))
        if distance < 1:
            exact = LongBalls.exact
            yield Enclosure(exact(L) + in_L.long(), exact(V) + in_V.long(), distance)

    @cached_property
    def _used(self) -> tuple[Flags, Flags]:
        return ~self._fixed.zeros(), ~self._moved.zeros()

    def _rational_rank(self, L: Matrix) -> int:
        """At most: that of the equations whose terms are doubles, and one for each other."""
        fixed, moved = self._fixed.rounded(), self._moved.rounded()
        known = (self._fixed - LongBalls.exact(fixed)).zeros().all(axis=1)
        if L.any():
            known &= (self._moved - LongBalls.exact(moved)).zeros().all(axis=1)
        identity = np.eye(len(L), dtype=int).astype(object)
        rows = np.kron(_rational(fixed[known]), identity)
        rows -= np.kron(_rational(moved[known]), _rational(L.T))
        rank = fmpq_mat(len(rows), rows.shape[1], rows.ravel().tolist()).rank()
        return int(rank + len(L) * np.count_nonzero(~known))


def _kronecker_sum(terms: list[tuple[ShortBalls, Matrix]]) -> ShortBalls:
    """Σ M ⊗ small, for one term or two: the map V → Σ M·V·smallᵀ on the rows of V in a line."""
    (rows, columns), k = terms[0][0].middle.shape, len(terms[0][1])
    middle, radius = np.zeros((rows, k, columns, k)), np.full((rows, k, columns, k), UNDERFLOW)
    for M, small in terms:
        blur = (M.radius + 4 * UNIT * np.abs(M.middle)) * (1 + 8 * UNIT)
        for i, j in np.argwhere(small):
            middle[:, i, :, j] += M.middle * small[i, j]
            radius[:, i, :, j] += blur * abs(small[i, j])
    return ShortBalls(middle, radius).reshaped(rows * k, columns * k)


def _parts(change: ShortBalls, k: int) -> tuple[ShortBalls, ShortBalls]:
    both, columns = change.reshaped(-1, k), np.arange(k)
    in_V, in_L = np.split(np.arange(len(both.middle)), [-k])
    return both.take(in_V, columns), both.take(in_L, columns)


def _pivots(M: Matrix, rank: int) -> tuple[Indices, Indices]:
    """Rows and columns of a well-conditioned square part."""
    M = np.nan_to_num(M / np.abs(M).max(axis=1, keepdims=True))
    rows = np.arange(len(M))
    if rank < len(M):
        rows = linalg.qr(M.T, mode="r", pivoting=True)[1][:rank]
    if not rank:
        return rows, rows
    places = linalg.lu(M[rows].T, p_indices=True)[0]
    return rows, np.flatnonzero(places < rank)


def _rational(M: Matrix) -> Matrix:
    entries = [fmpq(*entry.as_integer_ratio()) for entry in M.ravel().tolist()]
    return np.array(entries, dtype=object).reshape(M.shape)
