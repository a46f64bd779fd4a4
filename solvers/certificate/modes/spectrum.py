"""The modes that a Hamiltonian suggests: its invariant subspaces that fade into the past."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from solvers.arrays import Complex, Flags, Matrix, Vector
from solvers.certificate.modes.behaviour import Behaviour

ON_AXIS, NEAR_AXIS = 1e-8, 1e-5
"""With less damping an eigenvalue gives no mode; and may be a frequency where the gain is γ."""
GENUINE = 1e-7
"""Signals that miss their equations by more than this part are rounding."""
ROUNDING = 1e-14
"""How far the eigenvalues of a normal matrix are off, beside its norm."""
REPEATED, BLURRED = 1e-6, 1e3
"""Eigenvalues share a mode if they agree to this part, or within this many times their error."""
LARGEST_CLUSTER = 12
"""Distinct eigenvalues in one mode."""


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


def _separated(T: Matrix, error: float) -> Iterator[tuple[Matrix, Matrix]]:
    """T on each smallest invariant subspace that rounding leaves well defined, and its basis."""
    points = _eigenvalues(T)
    points = points.real + 1j * np.abs(points.imag)
    distances = np.abs(points - points[:, None])
    alike = distances <= REPEATED * np.abs(points)
    found: list[tuple[Flags, Matrix, Matrix]] = []
    left = np.ones(len(T), bool)
    while left.any():
        chosen = alike[left.argmax()].copy()
        for _ in range(LARGEST_CLUSTER):
            for earlier, _, _ in found:
                chosen |= earlier & (earlier & chosen).any()
            k = int(chosen.sum())
            work = max(2 * k * (len(T) - k), len(T))
            moved, axes, *_, alignment, _, _ = lapack.dtrsen(
                chosen, T, np.eye(len(T)), job="E", lwork=work
            )
            grouped = chosen.copy()
            gaps = np.where(chosen, np.inf, distances[chosen].min(axis=0))
            if gaps.min() * alignment > BLURRED * error / 100:
                break
            chosen |= alike[gaps.argmin()]
        found = [group for group in found if not (group[0] & grouped).any()]
        found.append((grouped, moved[:k, :k], axes[:, :k]))
        left &= ~grouped
    return ((part, axes) for _, part, axes in found)


def _eigenvalues(T: Matrix) -> Complex:
    """In the order of the diagonal of a real Schur form."""
    heights = np.sqrt(np.abs(T.diagonal(1) * T.diagonal(-1)))
    imaginary = np.zeros(len(T))
    imaginary[:-1] += heights
    imaginary[1:] -= heights
    return np.asarray(T.diagonal() + 1j * imaginary)
