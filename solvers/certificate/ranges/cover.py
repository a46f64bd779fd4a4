"""Covering the ranges with pieces: a box that has no P is cut in two."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix, Vector
from solvers.certificate.ranges.centre import centre, entries, samples
from solvers.certificate.verifier.ranges.family import Family
from solvers.certificate.verifier.ranges.inequalities import Part
from solvers.certificate.verifier.ranges.pieces import MOST_CELLS, Piece, halves, holds

CELLS = 128
"""For each corner of a box. A P that needs more is too near its limit, and two do better."""

MOST_ENTRIES = 2**26
"""In the inequalities of one piece, at all its samples: half a gigabyte for each copy."""

NARROWEST = 1e-9
"""Of a range. A box this narrow that has no P fails for rounding, and cutting will not help."""


class Uncovered(Exception):
    """No more pieces can be had. The message says why."""


class Limits(NamedTuple):
    pieces: float
    on_step: Callable[[], None]
    """May raise `Uncovered`."""
    value: Callable[[Vector], float]
    """At a point. It may raise where the claim is false, and the highest are covered first."""


def cover(family: Family, part: Part, boxes: Sequence[Matrix], limits: Limits) -> list[Piece]:
    """Pieces that cover the boxes, each of them verified."""
    order, pieces = count(), list[Piece]()
    widths = np.max(boxes, axis=0)[:, 1] - np.min(boxes, axis=0)[:, 0]

    def ranked(box: Matrix) -> tuple[float, int, Matrix]:
        return -limits.value(box.mean(axis=1)), next(order), box

    waiting = sorted(map(ranked, boxes))
    while waiting:
        if len(pieces) + len(waiting) > limits.pieces:
            raise Uncovered("the proof reached its limit of size")
        box = heapq.heappop(waiting)[2]
        shares = np.diff(box).ravel() / widths
        piece, axis = None, int(shares.argmax())
        with suppress(np.linalg.LinAlgError):
            piece, axis = _piece(family, part, box, limits.on_step)
        if piece:
            pieces.append(piece)
            continue
        if shares[axis] < NARROWEST:
            raise Uncovered("the loop is too badly scaled, or too near a limit, for doubles")
        for half in halves(box[None], [axis]):
            heapq.heappush(waiting, ranked(half))
    return pieces


def _piece(
    family: Family, part: Part, box: Matrix, on_step: Callable[[], None]
) -> tuple[Piece | None, int]:
    """The box's piece if it has one, and the axis across which to cut it otherwise."""
    at, reach = samples(len(box)), np.diff(box).ravel() / 2
    points = np.clip(box.mean(axis=1) + at * reach, *box.T)
    on_step()
    if (needed := part(family.on(points, points))) is None:
        raise Uncovered("the noise may pass straight to the output")
    inequalities = [each.terms() for each in needed]
    if entries(inequalities, at) > MOST_ENTRIES:
        raise Uncovered("so many states, disturbances and parameters would take too much memory")
    P, hardest = centre(inequalities, at, on_step)
    if P is None or not np.isfinite(P).all():
        return None, hardest
    piece = Piece(box, P / np.append(1, reach)[:, None, None])
    # Another machine may round otherwise, and then need a few cells more.
    cells = min(CELLS * 2 ** len(box), MOST_CELLS // 4)
    return piece if holds(family, part, piece, cells, on_step) else None, hardest
