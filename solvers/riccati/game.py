"""State feedback as a game: u keeps Σ|z|² − γ²|w|² low, w drives it up (Başar and Bernhard).

Some gain has J(K) < γ exactly when the game's Riccati equation has a stabilizing solution P ≻ 0
that, in discrete time, stays under its ceiling: B1ᵀPB1 + D11ᵀD11 ≺ γ²I.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix, Vector
from solvers.problem.plant import Plant
from solvers.riccati.doubling import Riccati, solve

UNSEEN = 1e-7
"""The relative size in z of the states that a semidefinite cost ignores: K must stabilize them."""
GLIMPSED = 1e-2
"""The same, where coordinates are first chosen: large enough for doubling to be sure-footed."""
ROUNDING = 1e-11
"""How far, relative to its diagonal, rounding may push a computed P below zero."""
SKEWED = 1e-4
"""A relative Cholesky pivot of P below this costs doubling more digits than it can spare."""


def has_full_column_rank(M: Matrix) -> bool:
    """Whether MᵀM has digits left to invert, whatever the units of the columns."""
    sizes = np.abs(M).max(axis=0)
    return bool(sizes.all() and np.linalg.matrix_rank(M / sizes, rtol=UNSEEN) == len(sizes))


@dataclass(frozen=True)
class Game:
    plant: Plant
    coordinates: Matrix
    """The plant's state is this times the user's."""
    fitted: bool = False
    """Whether they were chosen so that P is near I."""

    @classmethod
    def of(cls, plant: Plant) -> "Game":
        """The game, with a faint cost on any state that has none.

        That, and continuous time, ask more of doubling than it can do in the user's coordinates.
        The LQR problem, which is the game at γ = ∞, shows better ones.
        """
        continuous, identity = plant.time.name == "continuous", np.eye(plant.states)
        guide = plant
        if not has_full_column_rank(np.hstack([plant.C1, plant.D12])):
            plant, guide = _seeing_every_state(plant, UNSEEN), _seeing_every_state(plant, GLIMPSED)
        elif not continuous:
            return cls(plant, identity)
        output = np.hstack([guide.C1, guide.D12])
        with suppress(LinAlgError):
            P = Riccati.of(continuous, plant.A, plant.B, output.T @ output).solution()
            return cls(plant, identity)._along_axes_of(P)
        return cls(plant, identity)

    @property
    def continuous(self) -> bool:
        return self.plant.time.name == "continuous"

    @cached_property
    def inputs(self) -> Matrix:
        return np.hstack([self.plant.B1, self.plant.B])

    @cached_property
    def adjoint(self) -> tuple[Matrix, Matrix]:
        """[A B]ᵀ and [I 0]ᵀ times F⁻ᵀ, where H = FᵀF: the effort tr(ZᵀH⁻¹Z) is then ‖F⁻ᵀZ‖²."""
        plant = self.plant
        whiten = np.linalg.inv(np.linalg.qr(np.hstack([plant.C1, plant.D12]), mode="r")).T
        return whiten @ np.vstack([plant.A.T, plant.B.T]), whiten[:, : plant.states]

    def cost(self, gamma: float) -> Matrix:
        """|z|² − γ²|w|², as a form in [x; w; u]."""
        n, d = self.plant.B1.shape
        cost, w = self._output_cost.copy(), np.arange(n, n + d)
        cost[w, w] -= gamma * gamma
        return cost

    @cached_property
    def _output_cost(self) -> Matrix:
        output = np.hstack([self.plant.C1, self.plant.D11, self.plant.D12])
        return output.T @ output

    def level(self, gamma: float) -> "Level | None":
        """The solution at γ, in coordinates that suit it; None if no gain is that good."""
        level = self._solve(gamma)
        if not level:
            return None
        shape, pivot = level.P, level.pivot
        if self.continuous and self.fitted:  # its escape to infinity does the solution no harm
            shape = solve(np.eye(len(shape)) + shape, shape)
            pivot = _least_pivot(shape)
        if pivot < SKEWED:
            return self._along_axes_of(shape)._solve(gamma) or level
        return level

    def equation(self, cost: Matrix) -> Riccati:
        return Riccati.of(self.continuous, self.plant.A, self.inputs, cost)

    def exposure(self, P: Matrix) -> Matrix:
        """What one step of w adds to the cost from then on, as a form in w."""
        B1, D11 = self.plant.B1, self.plant.D11
        return B1.T @ P @ B1 if self.continuous else B1.T @ P @ B1 + D11.T @ D11

    def _solve(self, gamma: float) -> "Level | None":
        try:
            P = self._value(self.cost(gamma))
        except LinAlgError:
            return None
        values, _, failed = lapack.dsyevd(self.exposure(P), compute_v=0, lower=1)
        headroom = 1 / values[-1] - (0 if self.continuous else 1 / gamma / gamma)
        if failed or not (headroom > 0 and (pivot := _least_pivot(P)) > 0):
            return None
        return Level(self, gamma, P, headroom, pivot)

    def _value(self, cost: Matrix) -> Matrix:
        if self.continuous:
            equation = self.equation(cost)
            return equation.solution_near_identity() if self.fitted else equation.solution()
        known, its_change = self._head_start
        return known + self.equation(cost + its_change).solution(rising=not self.fitted)

    @cached_property
    def _head_start(self) -> tuple[Matrix, Matrix]:
        """A part of P that is taken as known, and its change over a step, which joins the cost.

        That gives u a price even where R is tiny, whose inverse would drown w's share of G.
        """
        plant, n = self.plant, self.plant.states
        unavoidable = np.linalg.qr(np.hstack([plant.D12, plant.C1])).R[-n:, -n:]
        known = (np.eye(n) if self.fitted else unavoidable.T @ unavoidable) / 2
        step = np.hstack([plant.A, self.inputs])
        change = step.T @ known @ step
        change[:n, :n] -= known
        return known, change

    def _along_axes_of(self, P: Matrix) -> "Game":
        """The same game where P is near I. Doubling does not mind a scale, but it minds a skew."""
        plant, scale = self.plant, np.sqrt(P.diagonal())
        values, axes = np.linalg.eigh(P / scale / scale[:, None])
        lengths = np.sqrt(np.maximum(values, ROUNDING))
        to, back = (axes * lengths).T * scale, axes / lengths / scale[:, None]
        A, B, B1, C1 = to @ plant.A @ back, to @ plant.B, to @ plant.B1, plant.C1 @ back
        plant = replace(plant, A=A, B=B, B1=B1, C1=C1)
        return replace(self, plant=plant, coordinates=to @ self.coordinates, fitted=True)


def _seeing_every_state(plant: Plant, weight: float) -> Plant:
    sizes = np.abs(plant.C1).max(axis=0)
    sizes[sizes == 0] = sizes.max() or np.abs(plant.D12).max()
    C1, below = np.vstack([plant.C1, np.diag(weight * sizes)]), ((0, plant.states), (0, 0))
    return replace(plant, C1=C1, D11=np.pad(plant.D11, below), D12=np.pad(plant.D12, below))


def _least_pivot(P: Matrix) -> float:
    """Of Cholesky's, each relative to its diagonal entry; 0 if P is indefinite beyond rounding."""
    factor, indefinite = lapack.dpotrf(P + ROUNDING * np.diag(P.diagonal()))
    return 0.0 if indefinite else float((factor.diagonal() ** 2 / P.diagonal()).min())


@dataclass(frozen=True)
class Level:
    """A level γ that state feedback can reach."""

    game: Game
    gamma: float
    P: Matrix
    headroom: float
    """Concave in γ⁻², and zero where P meets its ceiling, or in continuous time escapes to ∞."""
    pivot: float
    """P's least relative Cholesky pivot, which is small where the coordinates are skewed."""

    def weakest(self) -> Vector:
        """The state, among those that w reaches at once, that is dearest to recover from."""
        worst = np.linalg.eigh(self.game.exposure(self.P)).eigenvectors[:, -1]
        return np.asarray(self.game.plant.B1 @ worst)

    def gain(self) -> Matrix:
        """The central gain: u's half of the saddle point. Its J is below γ."""
        return self._saddle[self.game.plant.B1.shape[1] :] @ self.game.coordinates

    def transition(self) -> Matrix:
        """How the state moves when both players play their best."""
        return self.game.plant.A - self.game.inputs @ self._saddle

    def costate_transition(self) -> Matrix:
        """The same for the costate Px. It stays finite where P escapes to infinity."""
        if self.game.continuous:
            equation = self.game.equation(self.game.cost(self.gamma))
            return -(equation.A + solve(self.P, equation.Q)).T
        return solve(self.P, (self.P @ self.transition()).T).T

    @cached_property
    def _saddle(self) -> Matrix:
        """The best play is [w; u] = −saddle·x."""
        game, n = self.game, len(self.P)
        rows, pull = game.cost(self.gamma)[n:], game.inputs.T @ self.P
        if game.continuous:
            rows[:, :n] += pull
        else:
            rows += pull @ np.hstack([game.plant.A, game.inputs])
        try:
            return solve(rows[:, n:], rows[:, :n])
        except LinAlgError:  # inputs that do the same, at a cost that is lost in rounding
            return np.asarray(np.linalg.lstsq(rows[:, n:], rows[:, :n])[0])
