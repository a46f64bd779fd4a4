"""The iteration on γ that finds J* for state feedback, and the witnesses that it leaves."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.linalg import LinAlgError

from solvers.certificate.game import Game, Level
from solvers.certificate.lower import Dual, Duals

TRIALS = 100
"""Enough for plain bisection to reach the last digit."""
FINEST = 1e-14
"""Levels closer than this, relatively, differ by rounding alone."""
LOWEST = 1e-9
"""J* counts as zero once it is this far below the first level that was reached."""
CUTOFFS = (1e-7, 1e-9, 1e-5, 1e-11, 1e-3)
"""For `Duals.at_ceiling`, the likeliest first: the best one depends on the plant's scaling."""
REVISITED = 5
"""Near J* the solution loses digits, so that one of the earlier levels may prove more."""


class Optimum:
    """Brackets J* to a relative `accuracy`. `levels` holds those reached, the lowest last.

    Each level reached gives a floor under J*, by a secant step on the concave headroom, or from
    the frequency about to resonate. The next trial lies a share of the way up from that floor.
    The share shrinks quickly while trials succeed, and a failure sets it back to bisection.
    """

    def __init__(self, game: Game, accuracy: float, provable: bool) -> None:
        self.accuracy = max(accuracy, FINEST)
        self.levels: list[Level] = []
        self._resonances: list[Dual] = []
        self._provable, self._duals = provable, cache(Duals)
        self._iterate(game)

    def witnesses(self) -> Iterator[Dual]:
        """Candidates for the lower bound, the cheapest and likeliest first."""
        if self._resonances:
            yield max(self._resonances, key=lambda dual: dual.estimate)
        for level in reversed(self.levels[-REVISITED:]):
            for cutoff in CUTOFFS:
                with suppress(LinAlgError, ValueError):
                    yield self._duals(level.game).at_ceiling(level, cutoff)

    def _iterate(self, game: Game) -> None:
        plant = game.plant
        failed = float(np.linalg.norm(plant.D11, 2)) if plant.D11.any() else 0.0
        gamma = 4 * failed + 4 * float(np.abs(plant.B1).max() * np.abs(plant.C1).max()) or 1.0
        growth = 4.0
        while not (level := game.level(gamma)):
            failed, gamma, growth = gamma, gamma * growth, growth**1.5
            if not gamma * gamma < np.inf:
                return
        floor, share = max(failed, LOWEST * gamma), 0.5
        for _ in range(TRIALS):
            if level:
                self.levels.append(level)
                floor, share = max(floor, self._floor(level)), share * min(0.4, share**0.5)
            else:
                floor, share = gamma, 0.5
            gap = np.log(self.levels[-1].gamma / floor)
            if gap <= self.accuracy:
                return
            gamma = floor * float(np.exp(max(share * gap, self.accuracy / 2)))
            level = self.levels[-1].game.level(gamma)

    def _floor(self, level: Level) -> float:
        floor = 0.0
        for far, near in pairwise(self.levels[-2:]):
            if far.headroom > near.headroom:
                slope = (near.gamma**-2 - far.gamma**-2) / (far.headroom - near.headroom)
                floor = (near.gamma**-2 + slope * near.headroom) ** -0.5
        if self._provable:
            with suppress(LinAlgError):
                self._resonances.append(self._duals(level.game).at_resonance(level))
                floor = max(floor, self._resonances[-1].estimate)
        return floor
