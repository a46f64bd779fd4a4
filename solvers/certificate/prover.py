"""Builds the certificate of a gain. No bound leaves this file before it has been verified."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.document import Certificate, Witness
from solvers.certificate.edge import pole_on_the_edge
from solvers.certificate.lower import Dual
from solvers.certificate.optimum import Optimum
from solvers.certificate.sampling import exactly_held
from solvers.certificate.upper import Storage
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.problem.problem import Problem
from solvers.riccati.game import Game

SHARE = 1 / 20
"""Of the tolerance, for each bound's distance from the truth. The rest is left to the search."""
LOOSEST = 1e-6
"""A wider tolerance buys the proofs no time, so their share of it stops growing here."""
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
        continuous = problem.time.name == "continuous"
        self._exact = [ExactPlant(plant.stated, continuous) for plant in problem.plants]
        self._optima: dict[int, Optimum | None] = {}

    @np.errstate(all="ignore")
    def optimum(self, index: int = 0) -> Optimum | None:
        """The best that state feedback can do on one of the plants, if that can be found."""
        if index not in self._optima:
            self._optima[index] = Optimum.of(Game.of(self.problem.plants[index]), self._margin)
        return self._optima[index]

    @property
    def lower_bound(self) -> float | None:
        """A proved floor under the J of every gain."""
        return max(bound for bound, _ in self._floors) or None

    @np.errstate(all="ignore")
    def certify(self, K: Matrix, norms: Sequence[float]) -> Certificate:
        """The certificate of K, given its closed-loop norm on each plant."""
        upper_bound, storages = self._ceiling(K, max(norms) or ZERO)
        witnesses = tuple(
            replace(witness, P=P) for (_, witness), P in zip(self._floors, storages, strict=True)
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
            warnings.append(f"No lower bound is proved: {self._obstacle()}.")
        return Certificate(
            self.problem,
            K,
            upper_bound,
            self.lower_bound,
            witnesses,
            self.tolerance,
            (*warnings,),
            edge,
        )

    def _ceiling(self, K: Matrix, J: float) -> tuple[float | None, Sequence[Matrix | None]]:
        """The first level above J at which every plant has a proof; it holds at any higher one."""
        levels, storages = self._levels(J), []
        gamma: float | None = next(levels)
        for plant, exact in zip(self.problem.plants, self._exact, strict=True):
            storage = Storage(plant, exact, K, J)
            while gamma and (P := storage.proof(gamma)) is None:
                gamma = next(levels, None)
            if gamma is None:
                return None, [None] * len(self._exact)
            storages.append(P)
        return gamma, storages

    def _levels(self, J: float) -> Iterator[float]:
        """In short steps while the tolerance is in reach, and in leaps once any bound will do."""
        margin = self._margin
        while margin < WIDEST:
            yield J * (1 + margin)
            margin *= 2 if 0.1 < margin / self.tolerance < 0.5 else 4 if margin < 1 else 1e4

    @cached_property
    @np.errstate(all="ignore")
    def _floors(self) -> list[tuple[float, Witness]]:
        return [self._floor(index) for index in range(len(self._exact))]

    def _floor(self, index: int) -> tuple[float, Witness]:
        """The best verified bound for one plant; 0 if there is none."""
        exact, best = self._exact[index], (0.0, Witness())
        if not exact.admits_lower_bound or not (optimum := self.optimum(index)):
            return best
        candidates: list[Dual] = []
        for dual in optimum.witnesses():
            candidates.append(dual)
            if dual.estimate >= optimum.level.gamma * (1 - 2 * self._margin):
                break
        for estimate, S, T in sorted(candidates, key=lambda dual: -dual.estimate):
            if estimate * (1 - self._margin) <= best[0]:
                break
            readings = exact, *exactly_held(self.problem.plants[index])
            if (bound := min(plant.proven_lower_bound(S, T) for plant in readings)) > best[0]:
                best = bound, Witness(S=S, T=T)
        return best

    def _obstacle(self) -> str:
        exact = self._exact[0]
        if exact.has_feedthrough:
            return "the proof needs D11 = 0 and D21 = 0"
        if exact.has_definite_cost:
            return "J* is zero, or the plant is too badly scaled for a proof in double precision"
        if exact.has_output:
            return "the proof needs [C1 D12] to have full column rank"
        return "the proof needs Q to be positive definite"
