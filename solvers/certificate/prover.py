"""Builds the certificate of a gain. No bound leaves this file before it has been verified."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.document import Certificate, Witness
from solvers.certificate.game import Game
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.certificate.lower import Dual
from solvers.certificate.optimum import Optimum
from solvers.certificate.upper import Storage
from solvers.problem import Problem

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
        self._optima: dict[int, Optimum] = {}

    def optimum(self, index: int = 0) -> Optimum:
        """The best that state feedback can do on one of the plants."""
        if index not in self._optima:
            exact = self._exact[index]
            game = Game.of(self.problem.plants[index], exact.has_definite_cost)
            provable = exact.has_definite_cost and not exact.has_feedthrough
            with np.errstate(all="ignore"):
                self._optima[index] = Optimum(game, self._margin, provable)
        return self._optima[index]

    @property
    def lower_bound(self) -> float | None:
        """A proved floor under the J of every gain."""
        return max(bound for bound, _ in self._floors) or None

    def certify(self, K: Matrix, norms: Sequence[float]) -> Certificate:
        """The certificate of K, given its closed-loop norm on each plant."""
        with np.errstate(all="ignore"):
            upper_bound, storages = self._ceiling(K, max(norms))
        witnesses = tuple(
            replace(witness, P=P) for (_, witness), P in zip(self._floors, storages, strict=True)
        )
        warnings = []
        if upper_bound is None:
            warnings.append(
                "No upper bound is proved: the closed loop is too near instability, "
                "or too badly scaled, for a proof in double precision."
            )
        if self.lower_bound is None:
            warnings.append(f"No lower bound is proved: {self._obstacle()}.")
        return Certificate(
            self.problem, K, upper_bound, self.lower_bound, witnesses, self.tolerance, (*warnings,)
        )

    def _ceiling(self, K: Matrix, J: float) -> tuple[float | None, Sequence[Matrix | None]]:
        """The first level above J at which every plant has a proof; it holds at any higher one."""
        margin, storages = self._margin, []
        J = J or ZERO
        for plant, exact in zip(self.problem.plants, self._exact, strict=True):
            storage = Storage(plant.close(K), exact, K)
            while (P := storage.proof(J, J * (1 + margin))) is None:
                margin *= 4 if margin < 1 else 1e4  # past 1, any bound will do
                if margin > WIDEST:
                    return None, [None] * len(self._exact)
            storages.append(P)
        return J * (1 + margin), storages

    @cached_property
    def _floors(self) -> list[tuple[float, Witness]]:
        with np.errstate(all="ignore"):
            return [self._floor(index) for index in range(len(self._exact))]

    def _floor(self, index: int) -> tuple[float, Witness]:
        """The best verified bound for one plant; 0 if there is none."""
        exact = self._exact[index]
        if exact.has_feedthrough or not exact.has_definite_cost:
            return 0.0, Witness()
        optimum = self.optimum(index)
        candidates: list[Dual] = []
        for dual in optimum.witnesses():
            candidates.append(dual)
            if dual.estimate >= optimum.levels[-1].gamma * (1 - self._margin):
                break
        best = 0.0, Witness()
        for estimate, S, T in sorted(candidates, key=lambda dual: -dual.estimate):
            if estimate * (1 - self._margin) <= best[0]:
                break
            if (bound := exact.proven_lower_bound(S, T)) > best[0]:
                best = bound, Witness(S=S, T=T)
        return best

    def _obstacle(self) -> str:
        if any(exact.has_feedthrough for exact in self._exact):
            return "the proof needs D11 = 0 and D21 = 0"
        if all(exact.has_definite_cost for exact in self._exact):
            return "J* is zero, or the plant is too badly scaled for a proof in double precision"
        if self._exact[0].has_output:
            return "the proof needs [C1 D12] to have full column rank"
        return "the proof needs Q to be positive definite"
