"""The iteration on γ that finds J* for state feedback, and the witnesses that it leaves."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from solvers.certificate.lower import Dual, at_ceiling, at_resonance, polished
from solvers.riccati.game import Game, Level

FINEST = 1e-14
"""Levels closer than this, relatively, differ by rounding alone."""
LOWEST = 1e-40
"""J* counts as zero once it is this far below the first level that was reached."""
STRIDE = 4.0
"""The first factor by which γ moves, up or down, while J* has no bracket."""
NOISE = 1e-4
"""Headrooms that differ by less than this part have no slope that can be trusted."""
FINER = 1e-3
"""How much the bracket narrows each time that its witnesses fall short."""


class Optimum:
    """Brackets J* between a level that fails and one that state feedback reaches.

    Each level reached suggests a floor, by a secant step on the concave headroom, or from the
    frequency about to resonate. The next trial lies a share of the way up from that floor. The
    share shrinks quickly while trials succeed, and a failure sets it back to bisection.
    """

    def __init__(self, game: Game, first: Level, failed: float, accuracy: float) -> None:
        self._lowest = first
        self._failed = self._floor = max(failed, LOWEST * first.gamma)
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
        seen = np.eye(plant.states) if game.fitted else np.abs(plant.C1)  # about the root of P
        gamma = STRIDE * (failed + float((seen @ np.abs(plant.B1)).max())) or 1.0
        stride = STRIDE
        while gamma * gamma < np.inf:
            if level := game.level(gamma):
                return cls(game, level, failed, accuracy)
            failed, gamma, stride = gamma, gamma * stride, stride**1.5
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
        share, stride, resonating, examined = 0.5, STRIDE, False, None
        while math.log(self._lowest.gamma / self._failed) > accuracy:
            gamma = max(self._trial(share, accuracy), self._lowest.gamma / stride)
            stride *= stride
            if level := self._lowest.game.level(gamma):
                trusted = self._floor if self._floor < gamma else self._failed
                self._floor = max(trusted, _secant(self._lowest, level))
                self._lowest, share = level, share * min(0.4, share**0.5)
            else:
                self._failed, self._floor, share = gamma, max(self._floor, gamma), 0.5
            # A resonance costs more than a level: look after a surprise, and while looking pays.
            surprise = not level and examined is not self._lowest and self._gap > accuracy
            if resonating or surprise:
                resonating, examined = self._raise_floor_by_resonance(), self._lowest

    @property
    def _gap(self) -> float:
        return math.log(self._lowest.gamma / self._floor)

    def _trial(self, share: float, accuracy: float) -> float:
        if self._gap > accuracy:
            return self._floor * math.exp(max(share * self._gap, accuracy / 2))
        # D11 or rounding can put the floor too high: only a level that fails ends the iteration.
        return self._lowest.gamma * math.exp(-0.9 * accuracy)

    def _raise_floor_by_resonance(self) -> bool:
        with suppress(LinAlgError):
            dual = at_resonance(self._lowest)
            if self._floor < dual.estimate < self._lowest.gamma:
                self._resonance, self._floor = dual, dual.estimate
                return True
        return False


def _secant(far: Level, near: Level) -> float:
    """Where the line through two headrooms, against γ⁻², reaches zero."""
    if not np.inf > far.headroom > near.headroom * (1 + NOISE):
        return 0.0
    beyond = near.headroom / (far.headroom - near.headroom)
    return near.gamma / math.sqrt(1 + beyond * (1 - (near.gamma / far.gamma) ** 2))
