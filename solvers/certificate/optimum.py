"""The iteration on γ that finds J* for state feedback, and the witnesses that it leaves."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from solvers.certificate.game import Game, Level
from solvers.certificate.lower import Dual, at_ceiling, at_resonance, polished

FINEST = 1e-14
"""Levels closer than this, relatively, differ by rounding alone."""
LOWEST = 1e-9
"""J* counts as zero once it is this far below the first level that was reached."""
FINER = 1e-3
"""How much the bracket narrows each time that its witnesses fall short."""


class Optimum:
    """Brackets J* between a floor and a level that state feedback reaches.

    Each level reached gives a floor, by a secant step on the concave headroom, or from the
    frequency about to resonate. The next trial lies a share of the way up from that floor. The
    share shrinks quickly while trials succeed, and a failure sets it back to bisection.
    """

    def __init__(self, game: Game, first: Level, failed: float, accuracy: float) -> None:
        self._lowest, self._floor = first, max(failed, LOWEST * first.gamma)
        self._game, self._accuracy = game, accuracy
        self._resonance: Dual | None = None
        self._narrow(accuracy)
        self.level = self._lowest
        """The first level found within `accuracy` of J*."""

    @classmethod
    def of(cls, game: Game, accuracy: float) -> "Optimum | None":
        """None if the Riccati equation has a solution at no level."""
        plant = game.plant
        failed = float(np.linalg.norm(plant.D11, 2)) if plant.D11.any() else 0.0
        gamma = 4 * failed + 4 * float(np.abs(plant.B1).max() * np.abs(plant.C1).max()) or 1.0
        growth = 4.0
        while gamma * gamma < np.inf:
            if level := game.level(gamma):
                return cls(game, level, failed, accuracy)
            failed, gamma, growth = gamma, gamma * growth, growth**1.5
        return None

    def witnesses(self) -> Iterator[Dual]:
        """Candidates for the lower bound, the cheapest and likeliest first."""
        if self._resonance:
            yield self._resonance
        accuracy = self._accuracy
        while accuracy >= FINEST:
            self._narrow(accuracy)
            with suppress(LinAlgError):
                tried = []
                for dual in at_ceiling(self._lowest):
                    tried.append(dual)
                    yield dual
                yield polished(self._game, max(tried, key=lambda dual: dual.estimate))
            with suppress(LinAlgError):
                yield at_resonance(self._lowest)
            accuracy *= FINER

    def _narrow(self, accuracy: float) -> None:
        share, resonating, examined = 0.5, False, None
        while (gap := math.log(self._lowest.gamma / self._floor)) > accuracy:
            gamma = self._floor * math.exp(max(share * gap, accuracy / 2))
            if level := self._lowest.game.level(gamma):
                self._floor = max(self._floor, _secant(self._lowest, level))
                self._lowest, share = level, share * min(0.4, share**0.5)
            else:
                self._floor, share = gamma, 0.5
            # A resonance costs more than a level: look after a surprise, and while looking pays.
            if resonating or not (level or examined is self._lowest):
                resonating, examined = self._raise_floor_by_resonance(), self._lowest

    def _raise_floor_by_resonance(self) -> bool:
        with suppress(LinAlgError):
            dual = at_resonance(self._lowest)
            if dual.estimate > self._floor:
                self._resonance, self._floor = dual, dual.estimate
                return True
        return False


def _secant(far: Level, near: Level) -> float:
    """Where the line through two headrooms, against γ⁻², reaches zero."""
    if not np.inf > far.headroom > near.headroom:
        return 0.0
    slope = (near.gamma**-2 - far.gamma**-2) / (far.headroom - near.headroom)
    return float((near.gamma**-2 + slope * near.headroom) ** -0.5)
