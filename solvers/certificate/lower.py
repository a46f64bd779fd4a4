"""Witnesses (S, T) of the lower bound: disturbances that no gain can reject.

Any pair gives a true bound, so rounding here can cost tightness but never truth. One of the two
constructions is tight, according to what stops the Riccati equation as γ falls to J*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix, Vector
from solvers.kernels.doubling import DECAYED, DOUBLINGS
from solvers.riccati.doubling import solve, typical_rate
from solvers.riccati.game import Game, Level

STRICTNESS = 2 * np.finfo(float).eps
"""T keeps this far inside its constraint, for each of its rows, to stay there once rounded."""
RESONANCES = 2
"""How many of the least damped modes are tried as the limiting frequency."""
CUTOFFS = (1e-7, 1e-9, 1e-5, 1e-11, 1e-3)
"""Directions of S that weigh less are dropped, since T there is mostly rounding.

The likeliest comes first: the best one depends on the plant's scaling.
"""
MOST_POLISHED = 1000
"""Entries of S. Polishing solves for all of them at once, at a cost cubic in their count."""


class Dual(NamedTuple):
    estimate: float
    """The bound that S and T give, in floating point."""
    S: Matrix
    T: Matrix


def at_resonance(level: Level) -> Dual:
    """One frequency limits every gain: a pole of the game's loop is about to reach it."""
    time = level.game.plant.time
    poles = np.linalg.eigvals(level.transition()).astype(complex)
    poles = poles[poles.imag >= 0]
    nearest = poles[np.argsort(-time.growth(poles))[:RESONANCES]]
    frequencies = np.abs(nearest.imag) if level.game.continuous else time.frequency(nearest)
    duals = (_at_frequency(level.game, frequency) for frequency in set(frequencies))
    return max(duals, key=lambda dual: dual.estimate)


def at_ceiling(level: Level) -> Iterator[Dual]:
    """P meets its ceiling: SSᵀ is the Gramian of the costate Px, from the weakest state on."""
    game = level.game
    M = level.costate_transition()
    factor = _gramian_factor(game.continuous, M, level.P @ level.weakest())
    scale = np.sqrt(level.P.diagonal())[:, None]
    U, weights, _ = np.linalg.svd(factor / scale, full_matrices=False)
    weights /= weights[0]
    for rank in dict.fromkeys(np.count_nonzero(weights > cutoff) or 1 for cutoff in CUTOFFS):
        S = scale * U[:, :rank] * weights[:rank]
        T = (U[:, :rank] / weights[:rank] / scale).T @ (M @ S)
        yield _dual(game, S, _accretive(-T) if game.continuous else _contractive(T))


def polished(game: Game, dual: Dual) -> Dual:
    """The S that suits T as it was rounded: a step of inverse iteration on the bound's ratio.

    The effort is a small difference of large terms, so that it magnifies any mismatch of the two.
    """
    _, S, T = dual
    if S.size > MOST_POLISHED:
        return dual
    moved, kept = game.adjoint
    identity = np.eye(len(T))
    left, right = (identity, T.T) if game.continuous else (T.T, identity)
    factor = np.linalg.qr(np.kron(moved, left) - np.kron(kept, right), mode="r")
    pull = game.plant.B1 @ (game.plant.B1.T @ S)
    better = linalg.cho_solve((factor, False), pull.ravel(), check_finite=False)
    return _dual(game, better.reshape(S.shape) / np.abs(better).max(), T)


def _at_frequency(game: Game, frequency: float) -> Dual:
    """The complex s with the best ratio |B1ᵀs| / effort; S holds its two parts."""
    moved, kept = game.adjoint
    if game.continuous:
        point = complex(np.finfo(float).tiny ** 0.5, frequency)
        effort = moved - point * kept
    else:
        point = (1 - STRICTNESS) * np.exp(1j * frequency)
        effort = point * moved - kept
    inverse = np.linalg.inv(np.linalg.qr(effort, mode="r"))
    reach = game.plant.B1.T @ inverse
    s = inverse @ np.linalg.eigh(reach.conj().T @ reach)[1][:, -1]
    T = np.array([[point.real, point.imag], [-point.imag, point.real]])
    return _dual(game, np.column_stack([s.real, s.imag]), T)


def _dual(game: Game, S: Matrix, T: Matrix) -> Dual:
    moved, kept = game.adjoint
    effort = moved @ S - kept @ S @ T if game.continuous else moved @ S @ T - kept @ S
    estimate = float(np.linalg.norm(game.plant.B1.T @ S) / np.linalg.norm(effort))
    return Dual(estimate if estimate < np.inf else 0.0, game.coordinates.T @ S, T)


def _gramian_factor(continuous: bool, M: Matrix, start: Vector) -> Matrix:
    """A square root of the Gramian of the path from `start`, by squared Smith steps."""
    factor = start[:, None]
    if continuous:
        shift = typical_rate(M) * np.eye(len(M))
        M, factor = solve(shift - M, shift + M), solve(shift - M, factor)
    for _ in range(DOUBLINGS):
        factor = np.concatenate([factor, M @ factor], axis=1)
        if factor.shape[1] > 8 * len(M):
            factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T
        M = M @ M
        if not DECAYED < np.vdot(M, M) < np.inf:
            break
    return factor


def _contractive(T: Matrix) -> Matrix:
    """The nearest matrix with I − TTᵀ ≻ 0."""
    U, values, Vt = linalg.svd(T, lapack_driver="gesvd", check_finite=False)
    return np.asarray(U * np.minimum(values, 1 - 2 * STRICTNESS * len(T)) @ Vt)


def _accretive(T: Matrix) -> Matrix:
    """The nearest matrix with T + Tᵀ ≻ 0."""
    values, U = np.linalg.eigh((T + T.T) / 2)
    floor = STRICTNESS * len(T) * np.abs(T).max()
    return np.asarray(T + U * np.maximum(floor - values, 0) @ U.T)
