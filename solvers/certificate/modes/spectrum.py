"""The modes that a Hamiltonian suggests: its invariant subspaces that fade into the past."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from solvers.arrays import Complex, Flags, Matrix, Vector
from solvers.certificate.modes.behaviour import Behaviour
from solvers.certificate.verifier.witness import LARGEST_MODE

ON_AXIS, NEAR_AXIS = 1e-8, 1e-5
"""With less damping an eigenvalue gives no mode; and may be a frequency where the gain is γ."""
GENUINE = 1e-7
"""Signals that miss their equations by more than this part are rounding."""
ROUNDING = 1e-14
"""How far the eigenvalues of a normal matrix are off, beside its norm."""
REPEATED, BLURRED = 1e-6, 10
"""Eigenvalues share a mode if they agree to this part, or within this many times their error."""
CROWDED, MOST_FREEDOM = 8, 4
"""Exponentials for each free input, from which they may be nearly dependent; and such inputs."""
UNWIELDY = 4
"""A larger mode is slow to verify, and adds little to those that are spread."""
SPREAD = np.geomspace(1 / 30, 1.5, 12) * np.exp(1j)
"""Points off both axes, beside the fastest eigenvalue."""


class Block(NamedTuple):
    """The unseen signals v = V·exp(Tt)·c, for t ≤ 0 and any c. T is in real Schur form."""

    T: Matrix
    V: Matrix


class Spectrum(NamedTuple):
    blocks: list[Block]
    crossings: Vector
    """Rising frequencies at which an unseen signal may have the gain γ."""


def spectrum(behaviour: Behaviour, gamma: float) -> Spectrum:
    H, signal = behaviour.hamiltonian(gamma)
    if not H.size:
        return Spectrum([], np.empty(0))
    balanced, (scale, _) = linalg.matrix_balance(H, permute=False, separate=True)
    T, Z = linalg.schur(balanced)
    points, error = _eigenvalues(T), ROUNDING * float(np.abs(T).max())
    band = ON_AXIS * np.abs(points) + error
    fading, on_axis = points.real > band, np.abs(points.real) <= NEAR_AXIS / ON_AXIS * band
    T, Z, *_ = lapack.dtrsen(fading, T, Z, job="N")
    count = np.count_nonzero(fading)
    V = (signal * scale) @ Z[:, :count]
    crossings = np.sort(points.imag[on_axis & (points.imag > 0)])
    parts = _separated(T[:count, :count], error)
    blocks = [_genuine(behaviour, Block(part, V @ axes)) for part, axes in parts]
    return Spectrum([b for b in blocks if b.T.size], crossings)


def with_spread(behaviour: Behaviour, blocks: list[Block]) -> list[Block]:
    """These, and where they are many and have few inputs, modes at points well spread.

    The worst signal of a long delay is simple, yet only a vast cancellation builds it from the
    Hamiltonian's own exponentials.
    """
    size = sum(len(block.T) for block in blocks)
    if not 0 < behaviour.freedom * CROWDED <= size or behaviour.freedom > MOST_FREEDOM:
        return blocks
    fastest = max(np.abs(_eigenvalues(block.T)).max() for block in blocks)
    return [block for block in blocks if len(block.T) <= UNWIELDY] + [
        Block(np.array([[s.real, s.imag], [-s.imag, s.real]]), np.column_stack([v.real, v.imag]))
        for s in fastest * SPREAD
        for v in behaviour.unseen_at(s).T
    ]


def last_sample(behaviour: Behaviour) -> list[Block]:
    """Of a discrete plant, the disturbances that come too late to be seen: z = ∞ is at s = 1."""
    V = behaviour.unseen_at(1.0)
    return [Block(np.eye(V.shape[1]), V)] if V.size else []


def _genuine(behaviour: Behaviour, block: Block) -> Block:
    """Less the mirror images of stable zeros, which are all costate and no signal."""
    (T, V), E, F = block, behaviour.E, behaviour.F
    missed = np.linalg.norm(F @ V - E @ V @ T) / (np.linalg.norm(F) + np.linalg.norm(T))
    _, sizes, axes = np.linalg.svd(V, full_matrices=False)
    kept = axes[sizes * GENUINE > missed].T
    if kept.shape[1] in (0, len(T)):
        return block if kept.size else Block(np.empty((0, 0)), V)
    T, axes = linalg.schur(kept.T @ T @ kept)
    return Block(T, V @ kept @ axes)


def _separated(T: Matrix, error: float) -> Iterator[Block]:
    """T on each of its small invariant subspaces, with their bases.

    An eigenvalue that rounding may have split from its neighbours is kept with them, unless they
    are too many for one mode.
    """
    points = _eigenvalues(T)
    points = points.real + 1j * np.abs(points.imag)
    distances = np.abs(points - points[:, None])
    alike = distances <= REPEATED * np.abs(points)
    left, crowd = np.ones(len(T), bool), np.zeros(len(T), bool)
    while left.any():
        alone = chosen = alike[left.argmax()] & left
        while np.count_nonzero(chosen) <= LARGEST_MODE and not (chosen & crowd).any():
            block, alignment = _invariant(T, chosen)
            gaps = np.where(chosen | ~(left | crowd), np.inf, distances[chosen].min(axis=0))
            if not gaps.min() * alignment <= BLURRED * error:
                break
            chosen = chosen | alike[gaps.argmin()] & (left | crowd)
        else:
            crowd |= chosen
            block, chosen = _invariant(T, alone)[0], alone
        yield block
        left &= ~chosen


def _invariant(T: Matrix, chosen: Flags) -> tuple[Block, float]:
    """The subspace of the chosen eigenvalues, and the inverse of their mean's condition number."""
    k = np.count_nonzero(chosen)
    work = max(2 * k * (len(T) - k), len(T))
    moved, axes, *_, alignment, _, _ = lapack.dtrsen(chosen, T, np.eye(len(T)), job="E", lwork=work)
    return Block(moved[:k, :k], axes[:, :k]), alignment


def _eigenvalues(T: Matrix) -> Complex:
    """In the order of the diagonal of a real Schur form."""
    heights = np.sqrt(np.abs(T.diagonal(1) * T.diagonal(-1)))
    imaginary = np.zeros(len(T))
    imaginary[:-1] += heights
    imaginary[1:] -= heights
    return np.asarray(T.diagonal() + 1j * imaginary)
