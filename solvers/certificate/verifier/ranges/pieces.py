"""A proof over a range is a set of pieces: boxes that leave no hole, each with an affine P."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Matrix, Stack
from solvers.certificate.verifier.ranges.affine import BATCH_ENTRIES, Affine
from solvers.certificate.verifier.ranges.family import Family
from solvers.certificate.verifier.ranges.inequalities import Part, Terms

MOST_CELLS = 2**16
"""A piece's inequalities are decided on smaller and smaller cells of its box, up to so many."""

DECADE = 10.0
"""A range that spans more than this factor is cut at its geometric mean."""


class Piece(NamedTuple):
    box: Matrix
    """A row for each parameter: its lowest value and its highest."""
    P: Stack
    """P(p) = P[0] + Σ (pᵢ − mᵢ)·P[i], where m is the box's middle, as a double."""


@np.errstate(all="ignore")
def halves(boxes: Stack, axes: Sequence[int]) -> Stack:
    """Each box cut in two across its own axis: all the lower halves, and then the upper."""
    each = np.arange(len(boxes))
    low, high = boxes[each, axes].T
    wide = (low * high > 0) & (np.maximum(low / high, high / low) > DECADE)
    cut = np.clip(np.where(wide, np.sign(low) * np.sqrt(low * high), (low + high) / 2), low, high)
    lower, upper = boxes.copy(), boxes.copy()
    lower[each, axes, 1] = upper[each, axes, 0] = cut
    return np.concatenate([lower, upper])


def hole(whole: Matrix, boxes: Stack) -> Matrix | None:
    """A box within `whole` that is not shown to be covered by `boxes`; None if there is none."""
    open_ends, steps = [(whole, boxes)], 16 * len(boxes) * len(whole)
    while open_ends:
        box, near = open_ends.pop()
        near = near[((near[..., 0] < box[:, 1]) & (near[..., 1] > box[:, 0])).all(axis=1)]
        if ((near[..., 0] <= box[:, 0]) & (near[..., 1] >= box[:, 1])).all(axis=1).any():
            continue
        if not len(near) or (steps := steps - 1) < 0:
            return box
        _, axis, face = min(_cuts(box, near))
        for side in (0, 1):
            part = box.copy()
            part[axis, side] = face
            open_ends.append((part, near))
    return None


def _cuts(box: Matrix, near: Stack) -> list[tuple[tuple[int, int], int, float]]:
    """The faces inside the box, each with how many boxes it would cut and how unevenly."""
    cuts = []
    for axis, (low, high) in enumerate(box):
        starts, ends = np.sort(near[:, axis], axis=0).T
        faces = np.unique(near[:, axis])
        faces = faces[(faces > low) & (faces < high)]
        begun, ended = np.searchsorted(starts, faces), np.searchsorted(ends, faces, "right")
        ranks = zip(begun - ended, np.abs(2 * ended - len(near)), strict=True)
        cuts += [(rank, axis, face) for rank, face in zip(ranks, faces, strict=True)]
    return cuts


@np.errstate(all="ignore")
def holds(
    family: Family,
    part: Part,
    piece: Piece,
    most_cells: int = MOST_CELLS,
    on_batch: Callable[[], None] = lambda: None,
) -> bool:
    """Whether the piece's P satisfies the inequalities at every point of its box."""
    cells, width = piece.box[None], np.diff(piece.box).ravel()
    entries = max(len(piece.P[0]), family.width) ** 2 * 2 ** len(piece.box)
    batch = max(1, BATCH_ENTRIES // entries)
    while len(cells):
        now, cells = cells[:batch], cells[batch:]
        if (most_cells := most_cells - len(now)) < 0:
            return False
        on_batch()
        proved, hopeful, blame = _decided(family, part, piece, now)
        centres = now[~hopeful].mean(axis=-1, keepdims=True).repeat(2, axis=-1)
        if len(centres) and not _decided(family, part, piece, centres)[0].all():
            return False
        blame += np.diff(now)[..., 0] / width / 10
        cells = np.concatenate([cells, halves(now[~proved], blame[~proved].argmax(axis=1))])
    return True


def _decided(family: Family, part: Part, piece: Piece, cells: Stack) -> tuple[Flags, Flags, Matrix]:
    """On each cell: is it proved, does it seem to hold at the centre, and which axes matter."""
    proved, hopeful = np.ones((2, len(cells)), bool)
    blame = np.zeros(cells.shape[:2])
    if (inequalities := part(family.on(cells[..., 0], cells[..., 1]))) is None:
        return ~proved, ~hopeful, blame
    P = _storage(piece, cells)
    for inequality in inequalities:
        terms = inequality.terms().centres()
        if any(len(U.rounded()) != len(piece.P[0]) for U, _ in terms.stored):
            raise ValueError("a piece's P does not have a row for each state of the loop")
        X, definite = _whitener(terms.surplus(P.centres()).terms[0])
        whitened = inequality.on(Affine.exact(X))
        own = whitened.surplus(P).definite()
        proved, hopeful = proved & own, hopeful & definite
        blame += ~own[:, None] * _shares(whitened, P)
    return proved, hopeful, blame


def _storage(piece: Piece, cells: Stack) -> Affine:
    P = Affine.exact(piece.P[0])
    parameters = Affine.between(cells[..., 0], cells[..., 1])
    for value, middle, slope in zip(parameters, piece.box.mean(axis=1), piece.P[1:], strict=True):
        offset = value - Affine.exact(np.array([[middle]]))
        column = Affine.exact(slope.reshape(-1, 1)) @ offset
        shape = *column.terms.shape[:2], *slope.shape
        P += Affine(column.terms.reshape(shape), column.radius.reshape(shape[1:]))
    return P.symmetric()


def _whitener(M: Stack) -> tuple[Stack, Flags]:
    """For any square X, XᵀMX ≻ 0 implies M ≻ 0. This one makes it near I, where M is definite."""
    scale = np.abs(np.diagonal(M, axis1=-2, axis2=-1))[..., None] ** -0.5
    unit = scale * M * scale.mT
    values, axes = np.linalg.eigh(np.where(np.isfinite(unit), unit, 0))
    return scale * axes / np.sqrt(np.abs(values))[:, None], values[:, 0] > 0


def _shares(terms: Terms, P: Affine) -> Matrix:
    """How the signals' changes across a cell divide among its axes."""
    shares = np.zeros(P.terms.shape[1::-1])[:, 1:]
    for signal in (each for U, V in terms.stored for each in (P @ U, V)):
        if len(signal.terms) > 1:
            changes = np.linalg.norm(signal.terms[1:], axis=(-2, -1)).T
            shares += np.nan_to_num(changes / changes.sum(axis=1, keepdims=True))
    return shares
