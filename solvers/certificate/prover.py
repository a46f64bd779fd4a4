"""Builds the certificate of a gain. No bound leaves this file before it has been verified."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solvers.analysis.edge import pole_on_the_edge
from solvers.arrays import Matrix
from solvers.certificate.document import Certificate
from solvers.certificate.floor import Floor
from solvers.certificate.optimum import Optimum
from solvers.certificate.upper import FEW_STATES
from solvers.problem.goal import Witnesses
from solvers.problem.problem import Problem
from solvers.riccati.game import Game

SHARE = 1 / 20
"""Of the tolerance, for each bound's distance from the truth. The rest is left to the search."""
LOOSEST = 1e-6
"""A wider tolerance buys the proofs no time, so their share of it stops growing here."""
AMPLE, WIDE_TOLERANCE = 1 / 128, 1e-2
"""A controller with states makes a stiff loop, whose proof at a thin margin is dear or absent.

So the levels leap to this part of the tolerance, and on a large loop they start there.
"""
TIGHTEST = 1e-12
"""No margin below this survives the rounding of a witness."""
WIDEST = 1e20
"""The upper bound is given up at this multiple of J: by then a J that is pure rounding has one."""
ZERO = 1e-20
"""Stands in for J = 0, since the upper bound is strict."""


class Prover:
    """Proves bounds for one problem. What does not depend on the gain is done once."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance = problem, tolerance
        self._margin = max(SHARE * min(tolerance, LOOSEST), TIGHTEST)
        self._floors = [Floor(plant, self._margin) for plant in problem.plants]

    @property
    def game(self) -> Game:
        """That of state feedback on the first plant."""
        return self._floors[0].game

    def optimum(self, index: int = 0) -> Optimum | None:
        """The best that state feedback can do on one of the plants, if that can be found."""
        return self._floors[index].optimum

    @property
    def lower_bound(self) -> float | None:
        """A proved floor under the J of every linear controller."""
        return max(floor.bound for floor in self._floors) or None

    def tighten(self, J: float) -> float | None:
        """The lower bound after another look, given a J that some controller reaches."""
        for floor in self._floors:
            if (self.lower_bound or 0.0) < J * (1 - self.tolerance):
                floor.tighten(J)
        return self.lower_bound

    @np.errstate(all="ignore")
    def certify(
        self, K: Matrix, norms: Sequence[float], witnesses: Sequence[Witnesses]
    ) -> Certificate:
        """The certificate of K, given its norm on each plant and the way to each one's P."""
        upper_bound, storages = self._ceiling(self._levels(K, max(norms) or ZERO), witnesses)
        highest = max(self._floors, key=lambda floor: floor.bound)
        proofs = tuple(
            replace(floor.witness, P=P, modes=floor.witness.modes if floor is highest else None)
            for floor, P in zip(self._floors, storages, strict=True)
        )
        warnings, edge = [], None
        if upper_bound is None:
            poles = (pole_on_the_edge(plant, K) for plant in self.problem.plants)
            edge = next((pole for pole in poles if pole is not None), None)
            cause = "too badly scaled" if edge is None else "too near instability"
            warnings.append(
                f"No upper bound is proved: the closed loop is {cause} "
                "for a proof in double precision."
            )
        if self.lower_bound is None:
            warnings.append(f"No lower bound is proved: {highest.obstacle()}.")
        bounds = upper_bound, self.lower_bound
        return Certificate(self.problem, K, *bounds, proofs, self.tolerance, (*warnings,), edge)

    def _ceiling(
        self, levels: Iterator[float], witnesses: Sequence[Witnesses]
    ) -> tuple[float | None, Sequence[Matrix | None]]:
        """The first level above J at which every plant has a proof; it holds at any higher one."""
        storages = []
        gamma: float | None = next(levels)
        for proof in witnesses:
            while gamma and (P := proof(gamma)) is None:
                gamma = next(levels, None)
            if gamma is None:
                return None, [None] * len(witnesses)
            storages.append(P)
        return gamma, storages

    def _levels(self, K: Matrix, J: float) -> Iterator[float]:
        """In short steps while the tolerance is in reach, and in leaps once any bound will do."""
        margin, plant = self._margin, self.problem.plants[0]
        if order := plant.order_of(K):
            ample = max(margin, AMPLE * min(self.tolerance, WIDE_TOLERANCE))
            while margin < ample / 2 and plant.states + order <= FEW_STATES:
                yield J * (1 + margin)
                margin *= 64
            margin = ample
        while margin < WIDEST:
            yield J * (1 + margin)
            margin *= 2 if 0.1 < margin / self.tolerance < 0.5 else 4 if margin < 1 else 1e4
