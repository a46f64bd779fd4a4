"""The sum of given modes that proves the most: a singular vector of the compressed loop."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from solvers.arrays import Matrix, Vector
from solvers.certificate.modes.behaviour import Behaviour
from solvers.certificate.modes.spectrum import Block

CANCELLATION = 3e6
"""Modes may be about this much larger than their sum, whose energy then keeps three digits."""
SLIGHT = 1e-6
"""A mode that is this small a part of the sum changes the bound by about the square of that."""


class Term(NamedTuple):
    block: Block
    start: Vector


class Combination(NamedTuple):
    gain: float
    terms: list[list[Term]]
    """The unseen ones, and the unreached."""


class _Signals(NamedTuple):
    """Sums of modes whose inputs are orthonormal, one in each column."""

    starts: Matrix
    shares: Matrix
    """The same, in units of each block's own energy."""
    output: Matrix
    """A square root of the Gram matrix of their outputs."""
    state: Matrix


def best_combination(
    behaviours: Sequence[Behaviour], blocks: Sequence[Sequence[Block]]
) -> Combination:
    past, future = map(_orthonormal, behaviours, blocks)
    k, other = len(past.output), len(future.output)
    if not k + other:
        return Combination(0.0, [[], []])
    loop = np.block(
        [[past.output, np.zeros((k, other))], [future.state.T @ past.state, future.output.T]]
    )
    left, gains, right = np.linalg.svd(loop)
    weights = right[0, :k], left[k:, 0]
    return Combination(float(gains[0]), list(map(_terms, blocks, (past, future), weights)))


def _terms(blocks: Sequence[Block], signals: _Signals, weights: Vector) -> list[Term]:
    ends = np.cumsum([len(block.T) for block in blocks], dtype=int)
    starts, shares = (np.split(M @ weights, ends)[:-1] for M in (signals.starts, signals.shares))
    return [
        Term(block, start)
        for block, start, share in zip(blocks, starts, shares, strict=True)
        if np.linalg.norm(share) > SLIGHT
    ]


def _orthonormal(behaviour: Behaviour, blocks: Sequence[Block]) -> _Signals:
    if not blocks:
        empty = np.zeros((0, 0))
        return _Signals(empty, empty, empty, np.zeros((len(behaviour.E), 0)))
    T = linalg.block_diag(*(block.T for block in blocks))
    V = np.hstack([block.V for block in blocks])
    inputs, outputs = (_gram(T, signal @ V) for signal in (behaviour.w, behaviour.z))
    places = np.split(np.arange(len(T)), np.cumsum([len(block.T) for block in blocks])[:-1])
    own = linalg.block_diag(*(_whitener(inputs[np.ix_(place, place)]) for place in places))
    shares = _whitener(own.T @ inputs @ own)
    starts = own @ shares
    values, axes = np.linalg.eigh(starts.T @ outputs @ starts)
    output = (axes * np.sqrt(np.maximum(values, 0))).T
    return _Signals(starts, shares, output, behaviour.E @ V @ starts)


def _gram(T: Matrix, C: Matrix) -> Matrix:
    """G with cᵀGc the energy of C·exp(Tt)·c over the past."""
    G, scale, _ = lapack.dtrsyl(T, T, C.T @ C, trana="T")
    return np.asarray((G + G.T) / (2 * scale))


def _whitener(G: Matrix) -> Matrix:
    """U with UᵀGU ≈ I, but less in directions that only cancellation makes small."""
    scale = np.where(G.diagonal() > 0, G.diagonal() ** -0.5, 0.0)[:, None]
    values, axes = np.linalg.eigh(scale * G * scale.T)
    return np.asarray(scale * axes / np.sqrt(np.abs(values) + CANCELLATION**-2))
