"""The witness P of the upper bound: the closed loop's Riccati solution, given a strict margin."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from solvers.analysis.axes import Turned, turned
from solvers.analysis.sampling import exactly_held
from solvers.arrays import Matrix
from solvers.certificate import newton, rounding
from solvers.certificate.margins import Margins, margins
from solvers.certificate.verifier.balls import Balls
from solvers.certificate.verifier.inequalities import ExactLoop, ExactPlant, Kind, kinds
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.short_balls import ShortBalls
from solvers.problem.plant import ClosedLoop, Plant
from solvers.riccati import extended
from solvers.riccati.doubling import Riccati

SHARES = (0.5, 2.0, 8.0, 32.0, 128.0)
"""Of the room between J² and γ², for the margins. Past 1 they fit if they peak where J does not."""
NARROW = 1 / 64
"""The share where a state peaks between the frequencies at which its weight was chosen."""
FEW_STATES, MANY_STATES, WIDE = 48, 100, 1.001
"""Extended precision is quick on few states. On more, a static gain waits until γ/J is wide.

Past many, doubling in 256 bits ends, and Newton's method starts with residuals in short balls.
"""


class Storage:
    """Finds storage functions xᵀPx for one closed loop, whose norm is about `norm`."""

    def __init__(self, plant: Plant, exact: ExactPlant, K: Matrix, norm: float) -> None:
        self._plant, self._exact, self._K, self._norm = plant, exact, K, norm
        self._loop = plant.close(K)
        self._states, self._order = len(self._loop.a), plant.order_of(K)
        self._exact_loops: dict[type[Balls], list[ExactLoop[Any]]] = {}

    def proof(self, gamma: float) -> Matrix | None:
        """A verified P for the level γ; None if none is found."""
        # P is solved for a little below γ and then inflated, as if the cost were. That leaves
        # a margin in w, and in every direction that the cost sees.
        aim = gamma - (gamma - self._norm) / 4
        every = kinds(self._states)
        quick = every[:1] if self._order and self._states > MANY_STATES else every
        for construction, tried in (
            (self._plain, quick),
            (self._with_margins, quick),
            (self._precise, every),
        ):
            with suppress(LinAlgError):
                for P in construction(aim, gamma / aim):
                    if self._holds(P, gamma, tried):
                        return P
        return None

    def _holds(self, P: Matrix, gamma: float, tried: list[type[Balls]]) -> bool:
        return gamma > 0 and any(
            all(loop.proves(P, gamma) for loop in self._loops_in(kind)) for kind in tried
        )

    def _loops_in(self, kind: type[Balls]) -> list[ExactLoop[Any]]:
        if kind not in self._exact_loops:
            readings = self._exact, *exactly_held(self._plant)
            self._exact_loops[kind] = [ExactLoop(plant, self._K, kind) for plant in readings]
        return self._exact_loops[kind]

    def _plain(self, gamma: float, inflation: float) -> Iterator[Matrix]:
        if self._exact.has_definite_cost and not self._order:
            yield inflation * self._solution(self._loop, gamma)

    def _with_margins(self, gamma: float, inflation: float) -> Iterator[Matrix]:
        """For a cost that misses some states, and for a large gain."""
        plant, K, axes = self._turned
        a, b, c, d = plant.close(K)
        state, motion = self._weights(gamma, SHARES[0])
        moved = a if self._exact.continuous else a - np.eye(len(a))
        c = np.vstack([c, state * axes, motion * axes @ moved])
        d = np.vstack([d, np.zeros_like(b), motion * axes @ b])
        yield inflation * axes @ self._solution(ClosedLoop(a, b, c, d), gamma) @ axes.T

    def _precise(self, gamma: float, inflation: float) -> Iterator[Matrix]:
        """With wider and wider margins; or with a narrow one, if the first is too wide."""
        if not self._order and self._states > FEW_STATES and gamma <= WIDE * self._norm:
            return
        first = True
        with suppress(LinAlgError):
            for P in self._unrounded(gamma, inflation, SHARES):
                first = False
                yield P
        if first:
            yield from self._unrounded(gamma, inflation, [NARROW])

    def _unrounded(
        self, gamma: float, inflation: float, shares: Sequence[float]
    ) -> Iterator[Matrix]:
        """With no rounding but the last."""
        loop, start = self._loops_in(LongBalls)[0], None
        if self._states > MANY_STATES:
            quick, shares = self._loops_in(ShortBalls)[0], shares[:1]
            start = newton.storage(quick, self._cost(quick, gamma, shares[0])).rounded()
            yield inflation * start
        for share in shares:
            cost = self._cost(loop, gamma, share)
            try:
                P = newton.storage(loop, cost, start)
            except LinAlgError:
                if not self._affords_doubling(first=start is None):
                    raise
                P = extended.storage(self._exact.continuous, loop.step, cost)
            start, inflated = P.rounded(), (P * inflation).symmetric()
            yield inflated.rounded()
            if share == shares[0] and self._order and self._states <= rounding.MOST_STATES:
                with suppress(LinAlgError):
                    yield rounding.rounded_together(loop, inflated, gamma * inflation)

    def _cost(self, loop: ExactLoop[Kind], gamma: float, share: float) -> Kind:
        """|z|² − γ²|w|², with the margins among the outputs."""
        cost = loop.cost(gamma)
        signals = loop.x, loop.step if self._exact.continuous else loop.step - loop.x
        for weights, signal in zip(self._weights(gamma, share), signals, strict=True):
            weighted = cost.exact(np.diagflat(weights)) @ signal
            cost += weighted.T @ weighted
        return cost

    def _affords_doubling(self, *, first: bool) -> bool:
        """On a stiff loop it takes many more steps, and seldom mends what Newton's could not."""
        if self._order:
            return first and self._states <= FEW_STATES / 2
        return self._states <= MANY_STATES

    def _solution(self, loop: ClosedLoop, gamma: float) -> Matrix:
        (n, d), output = loop.b.shape, np.hstack([loop.c, loop.d])
        cost = output.T @ output
        cost[n:, n:] -= gamma * gamma * np.eye(d)
        return Riccati.of(self._exact.continuous, loop.a, loop.b, cost).solution(rising=True)

    def _weights(self, gamma: float, share: float) -> Margins:
        room = (share * (gamma - self._norm) * (gamma + self._norm)) ** 0.5
        if not self._loop.b.any():  # no disturbance reaches the state, so a margin costs nothing
            room = share * (np.abs(self._loop.c).max() or 1.0)
        return Margins(*(room * weights for weights in self._margins))

    @cached_property
    def _margins(self) -> Margins:
        return margins(self._plant.time, self._loop)

    @cached_property
    def _turned(self) -> Turned:
        return turned(self._plant, self._K)
