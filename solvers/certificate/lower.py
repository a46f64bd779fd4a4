"""Witnesses (S, T) of the lower bound: disturbances that no gain can reject.

Any pair gives a true bound, so rounding here can cost tightness but never truth. One of the two
constructions is tight, according to what stops the Riccati equation as γ falls to J*.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix, Vector
from solvers.certificate.doubling import DECAYED, DOUBLINGS, Riccati, solve, typical_rate
from solvers.certificate.game import Game, Level

STRICTNESS = 2 * np.finfo(float).eps
"""T keeps this far inside its constraint, for each of its rows, to stay there once rounded."""
RESONANCES = 2
"""How many of the least damped modes are tried as the limiting frequency."""


class Dual(NamedTuple):
    estimate: float
    """The bound that S and T give, in floating point."""
    S: Matrix
    T: Matrix


class Duals:
    """Builds the witnesses of a game whose cost is positive definite, from its levels."""

    def __init__(self, game: Game) -> None:
        self.game, self.continuous = game, game.continuous
        self.plant = plant = game.plant
        # With H = FᵀF, the effort tr(ZᵀH⁻¹Z) is ‖F⁻ᵀZ‖².
        whiten = np.linalg.inv(np.linalg.qr(np.hstack([plant.C1, plant.D12]), mode="r")).T
        self._moved = whiten @ np.vstack([plant.A.T, plant.B.T])
        self._kept = whiten[:, : plant.states]

    def at_resonance(self, level: Level) -> Dual:
        """One frequency limits every gain: a pole of the game's loop is about to reach it."""
        poles = np.linalg.eigvals(_transition(level.equation, level.P)).astype(complex)
        poles = poles[poles.imag >= 0]
        nearest = poles[np.argsort(-self.plant.time.growth(poles))[:RESONANCES]]
        frequencies = np.abs(nearest.imag if self.continuous else np.angle(nearest))
        return max(map(self._at_frequency, set(frequencies)), key=lambda dual: dual.estimate)

    def at_ceiling(self, level: Level, cutoff: float) -> Dual:
        """P meets its ceiling: SSᵀ is the Gramian of the costate Px, from the weakest state on.

        Directions that weigh less than `cutoff` are dropped, since T there is mostly rounding.
        """
        M = _costate_transition(level.equation, level.P)
        factor = _gramian_factor(self.continuous, M, level.P @ level.weakest)
        scale = np.sqrt(level.P.diagonal())[:, None]
        U, weights, _ = np.linalg.svd(factor / scale, full_matrices=False)
        keep = weights > cutoff * weights[0]
        U, weights = U[:, keep], weights[keep] / weights[0]
        S = scale * U * weights
        T = (U / weights / scale).T @ (M @ S)
        return self._dual(S, _accretive(-T) if self.continuous else _contractive(T))

    def _at_frequency(self, frequency: float) -> Dual:
        """The complex s with the best ratio |B1ᵀs| / effort; S holds its two parts."""
        if self.continuous:
            point = complex(np.finfo(float).tiny ** 0.5, frequency)
            effort = self._moved - point * self._kept
        else:
            point = (1 - STRICTNESS) * np.exp(1j * frequency)
            effort = point * self._moved - self._kept
        inverse = np.linalg.inv(np.linalg.qr(effort, mode="r"))
        reach = self.plant.B1.T @ inverse
        s = inverse @ np.linalg.eigh(reach.conj().T @ reach)[1][:, -1]
        T = np.array([[point.real, point.imag], [-point.imag, point.real]])
        return self._dual(np.column_stack([s.real, s.imag]), T)

    def _dual(self, S: Matrix, T: Matrix) -> Dual:
        moved, kept = (S, S @ T) if self.continuous else (S @ T, S)
        effort = np.linalg.norm(self._moved @ moved - self._kept @ kept)
        estimate = float(np.linalg.norm(self.plant.B1.T @ S) / effort)
        return Dual(estimate if estimate < np.inf else 0.0, self.game.coordinates.T @ S, T)


def _transition(equation: Riccati, P: Matrix) -> Matrix:
    """How the state moves when both players play their best."""
    if equation.continuous:
        return equation.A - equation.G @ P
    return solve(np.eye(len(P)) + equation.G @ P, equation.A)


def _costate_transition(equation: Riccati, P: Matrix) -> Matrix:
    """The same for the costate Px. It stays finite where P escapes to infinity."""
    if equation.continuous:
        return -(equation.A + solve(P, equation.Q)).T
    return solve(P, (P @ _transition(equation, P)).T).T


def _gramian_factor(continuous: bool, M: Matrix, start: Vector) -> Matrix:
    """A square root of the Gramian of the path from `start`, by squared Smith steps."""
    factor = start[:, None]
    if continuous:
        shift = typical_rate(M) * np.eye(len(M))
        M, factor = solve(shift - M, shift + M), solve(shift - M, factor)
    for _ in range(DOUBLINGS):
        factor = np.concatenate([factor, M @ factor], axis=1)
        if factor.shape[1] > 8 * len(M):
            factor = np.linalg.qr(factor.T, mode="r").T
        M = M @ M
        if not DECAYED < np.vdot(M, M) < np.inf:
            break
    return factor


def _contractive(T: Matrix) -> Matrix:
    """The nearest matrix with I − TTᵀ ≻ 0."""
    U, values, Vt = linalg.svd(T, lapack_driver="gesvd", check_finite=False)
    return np.asarray(U * np.minimum(values, 1 - 4 * STRICTNESS * len(T)) @ Vt)


def _accretive(T: Matrix) -> Matrix:
    """The nearest matrix with T + Tᵀ ≻ 0."""
    values, U = np.linalg.eigh((T + T.T) / 2)
    floor = STRICTNESS * len(T) * np.abs(T).max()
    return np.asarray(T + U * np.maximum(floor - values, 0) @ U.T)
