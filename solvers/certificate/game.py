"""State feedback as a game: u keeps Σ|z|² − γ²|w|² low, w drives it up (Başar and Bernhard).

Some gain has J(K) < γ exactly when the game's Riccati equation has a stabilizing solution P ≻ 0
that, in discrete time, stays under its ceiling: B1ᵀPB1 + D11ᵀD11 ≺ γ²I.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix, Vector
from solvers.certificate.doubling import Riccati, solve
from solvers.plant import Plant

UNSEEN_WEIGHT = 1e-14
"""Relative weight for the states that a semidefinite cost ignores, so that K stabilizes them."""
ROUNDING = 1e-11
"""How far, relative to its diagonal, rounding may push a computed P below zero."""
SKEWED = 1e-4
"""A relative Cholesky pivot of P below this costs doubling more digits than it can spare."""


class Game:
    """The game of a plant, whose state is `coordinates` times the user's."""

    def __init__(self, plant: Plant, coordinates: Matrix) -> None:
        self.plant, self.coordinates = plant, coordinates
        self.continuous = plant.time.name == "continuous"
        self.inputs = np.hstack([plant.B1, plant.B])
        output = np.hstack([plant.C1, plant.D11, plant.D12])
        self._cost = output.T @ output
        self._w = plant.states + np.arange(plant.B1.shape[1])

    @classmethod
    def of(cls, plant: Plant, definite: bool) -> "Game":
        """The game in the user's coordinates. `definite` says that the cost sees every state."""
        identity = np.eye(plant.states)
        if not definite:
            size = np.abs(plant.C1).max() or np.abs(plant.D12).max()
            below = (0, plant.states), (0, 0)
            plant = replace(
                plant,
                C1=np.vstack([plant.C1, UNSEEN_WEIGHT**0.5 * size * identity]),
                D11=np.pad(plant.D11, below),
                D12=np.pad(plant.D12, below),
            )
        return cls(plant, identity)

    def cost(self, gamma: float) -> Matrix:
        """|z|² − γ²|w|², as a form in [x; w; u]."""
        cost = self._cost.copy()
        cost[self._w, self._w] -= gamma * gamma
        return cost

    def level(self, gamma: float) -> "Level | None":
        """The solution at γ, in coordinates that suit it; None if no gain is that good."""
        level = self._solve(gamma)
        if level and level.skewed:
            return self._along_axes_of(level.P)._solve(gamma)
        return level

    def _solve(self, gamma: float) -> "Level | None":
        plant = self.plant
        try:
            equation = Riccati.of(self.continuous, plant.A, self.inputs, self.cost(gamma))
            P = equation.solution(rising=not self.continuous)
            exposure = plant.B1.T @ P @ plant.B1
            if not self.continuous:
                exposure += plant.D11.T @ plant.D11
            values, vectors = np.linalg.eigh(exposure)
        except LinAlgError:
            return None
        factor, indefinite = lapack.dpotrf(P + ROUNDING * np.diag(P.diagonal()))
        headroom = 1 / values[-1] - (0 if self.continuous else gamma**-2)
        if indefinite or not headroom > 0:
            return None
        skewed = bool((factor.diagonal() ** 2 < SKEWED * P.diagonal()).any())
        return Level(self, gamma, equation, P, headroom, plant.B1 @ vectors[:, -1], skewed)

    def _along_axes_of(self, P: Matrix) -> "Game":
        """The same game where P is near I. Doubling does not mind a scale, but it minds a skew."""
        plant, scale = self.plant, np.sqrt(P.diagonal())
        values, axes = np.linalg.eigh(P / scale / scale[:, None])
        lengths = np.sqrt(np.maximum(values, ROUNDING))
        to, back = (axes * lengths).T * scale, axes / lengths / scale[:, None]
        A, B, B1, C1 = to @ plant.A @ back, to @ plant.B, to @ plant.B1, plant.C1 @ back
        return Game(replace(plant, A=A, B=B, B1=B1, C1=C1), to @ self.coordinates)


@dataclass(frozen=True)
class Level:
    """A level γ that state feedback can reach."""

    game: Game
    gamma: float
    equation: Riccati
    P: Matrix
    headroom: float
    """Concave in γ⁻², and zero where P meets its ceiling, or in continuous time escapes to ∞."""
    weakest: Vector
    """The state, among those that w reaches at once, that is dearest to recover from."""
    skewed: bool

    def gain(self) -> Matrix:
        """The central gain: u's half of the saddle point. Its J is below γ."""
        game = self.game
        n, d = game.plant.B1.shape
        rows = game.cost(self.gamma)[n:]
        pull = game.inputs.T @ self.P
        if game.continuous:
            rows[:, :n] += pull
        else:
            rows += pull @ np.hstack([game.plant.A, game.inputs])
        return solve(rows[:, n:], rows[:, :n])[d:] @ game.coordinates
