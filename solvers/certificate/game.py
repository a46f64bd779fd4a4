"""State feedback as a game: u keeps Σ|z|² − γ²|w|² low, w drives it up (Başar and Bernhard).

Some gain has J(K) < γ exactly when the game's Riccati equation has a stabilizing solution P ≻ 0
that, in discrete time, stays under its ceiling: B1ᵀPB1 + D11ᵀD11 ≺ γ²I.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix, Vector
from solvers.certificate.doubling import Riccati, solve
from solvers.plant import Plant

UNSEEN_WEIGHT = 1e-13
"""Relative weight for the states that a semidefinite cost ignores, so that P stabilizes them."""
ROUNDING = 1e-11
"""How far, relative to its diagonal, rounding may push a computed P below zero."""


@dataclass(frozen=True)
class Level:
    """A level γ that state feedback can reach."""

    gamma: float
    equation: Riccati
    P: Matrix
    headroom: float
    """Concave in γ⁻², and zero where P meets its ceiling, or in continuous time escapes to ∞."""
    weakest: Vector
    """The state, among those that w reaches at once, that is dearest to recover from."""


class Game:
    def __init__(self, plant: Plant, definite: bool) -> None:
        self.plant, self.definite = plant, definite
        self.continuous = plant.time.name == "continuous"
        self.inputs = np.hstack([plant.B1, plant.B])
        output = np.hstack([plant.C1, plant.D11, plant.D12])
        self._cost = output.T @ output
        n, d = plant.B1.shape
        self._w = np.arange(n, n + d)
        if not definite:
            size = np.vdot(plant.C1, plant.C1) or np.vdot(plant.D12, plant.D12)
            self._cost[:n, :n] += UNSEEN_WEIGHT * size / n * np.eye(n)

    def cost(self, gamma: float) -> Matrix:
        """|z|² − γ²|w|², as a form in [x; w; u]."""
        cost = self._cost.copy()
        cost[self._w, self._w] -= gamma * gamma
        return cost

    def level(self, gamma: float) -> Level | None:
        """The solution at γ; None if no gain is that good."""
        plant = self.plant
        try:
            equation = Riccati.of(self.continuous, plant.A, self.inputs, self.cost(gamma))
            P = equation.solution(rising=not self.continuous)
            if lapack.dpotrf(P + ROUNDING * np.diag(P.diagonal()))[1]:
                return None
            exposure = plant.B1.T @ P @ plant.B1
            if not self.continuous:
                exposure += plant.D11.T @ plant.D11
            values, vectors = np.linalg.eigh(exposure)
        except LinAlgError:
            return None
        headroom = 1 / values[-1] - (0 if self.continuous else gamma**-2)
        if not headroom > 0:
            return None
        return Level(gamma, equation, P, headroom, plant.B1 @ vectors[:, -1])

    def gain(self, level: Level) -> Matrix:
        """The central gain: u's half of the saddle point. Its J is below the level."""
        n, d = self.plant.B1.shape
        rows = self.cost(level.gamma)[n:]
        pull = self.inputs.T @ level.P
        if self.continuous:
            rows[:, :n] += pull
        else:
            rows += pull @ np.hstack([self.plant.A, self.inputs])
        return solve(rows[:, n:], rows[:, :n])[d:]
