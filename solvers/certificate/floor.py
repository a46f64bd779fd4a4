"""The lower bound on one plant, by whichever of the two theorems proves more."""

from functools import cached_property

import numpy as np

from solvers.analysis.sampling import as_stated, exactly_held
from solvers.arrays import Matrix
from solvers.certificate.lower import Dual
from solvers.certificate.modes.behaviour import Behaviour
from solvers.certificate.modes.factor import factor
from solvers.certificate.modes.search import ModeSearch
from solvers.certificate.optimum import Optimum
from solvers.certificate.verifier.modes import Side, sides
from solvers.certificate.verifier.witness import Witness
from solvers.problem.plant import Plant
from solvers.riccati.game import Game

MOST_STATES = 256
"""Modes are not sought on a larger plant: verifying them would take minutes."""
NEGLIGIBLE = 1e-11
"""A coupling this weak, in balanced units, is taken for rounding."""


class Floor:
    """A verified bound under the J of every controller; 0 if none is found.

    `margin` is how far below the optimum of state feedback S and T may stay.
    """

    def __init__(self, plant: Plant, margin: float) -> None:
        self._plant, self._margin = plant, margin
        self._exact = as_stated(plant)
        self._readings = self._exact, *exactly_held(plant)
        self._hint = np.inf

    @property
    def bound(self) -> float:
        return self._best[0]

    @property
    def witness(self) -> Witness:
        return self._best[1]

    @cached_property
    @np.errstate(all="ignore")
    def game(self) -> Game:
        return Game.of(self._plant)

    @cached_property
    @np.errstate(all="ignore")
    def optimum(self) -> Optimum | None:
        """The best that state feedback can do, if that can be found."""
        return Optimum.of(self.game, self._margin)

    @np.errstate(all="ignore")
    def tighten(self, J: float) -> None:
        """Look again, now that a controller is known to reach J."""
        if self._hint / 2 > J:
            self._hint, self._best = J, self._from_modes(self._best, J)

    def obstacle(self) -> str:
        """Why there is no bound."""
        if self._plant.states > MOST_STATES and not self._exact.admits_lower_bound:
            return (
                f"past {MOST_STATES} states the proof needs D11 = 0, D21 = 0 "
                "and a positive definite cost"
            )
        if not self._exact.has_output and self._factor is None:
            return (
                "the cost is singular, and doubles hold no exact square root of it. "
                "Give C1 and D12 in place of Q and R"
            )
        return "J* is zero, or the plant is too badly scaled for a proof in double precision"

    @cached_property
    @np.errstate(all="ignore")
    def _best(self) -> tuple[float, Witness]:
        return self._from_modes(self._from_state_feedback(), None)

    def _from_state_feedback(self) -> tuple[float, Witness]:
        best = 0.0, Witness()
        if not self._exact.admits_lower_bound or not (optimum := self.optimum):
            return best
        candidates: list[Dual] = []
        for dual in optimum.witnesses():
            candidates.append(dual)
            if dual.estimate >= optimum.level.gamma * (1 - 2 * self._margin):
                break
        for estimate, S, T in sorted(candidates, key=lambda dual: -dual.estimate):
            if estimate * (1 - self._margin) <= best[0]:
                break
            if (bound := min(each.proven_lower_bound(S, T) for each in self._readings)) > best[0]:
                best = bound, Witness(S=S, T=T)
        return best

    def _from_modes(
        self, known: tuple[float, Witness], hint: float | None
    ) -> tuple[float, Witness]:
        if (self._plant.measures_state and known[1].S is not None) or not self._sides:
            return known
        behaviours = Behaviour.both(self._plant, self._factor, NEGLIGIBLE)
        bound, modes = ModeSearch(behaviours, self._sides).best(known[0], hint)
        return (bound, Witness(modes=modes._replace(F=self._factor))) if modes else known

    @cached_property
    def _factor(self) -> Matrix | None:
        return None if self._exact.has_output else factor(self._exact)

    @cached_property
    def _sides(self) -> list[tuple[Side, Side]]:
        if self._plant.states > MOST_STATES:
            return []
        return [both for each in self._readings if (both := sides(each, self._factor))]
