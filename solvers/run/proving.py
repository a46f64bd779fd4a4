"""Turning gains into claims: the published value of each, and its certificate."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from solvers.arrays import Matrix
from solvers.certificate import Certificate, Prover
from solvers.certificate.prover import ZERO
from solvers.certificate.verifier.witness import Witness
from solvers.goals.norm import Norm
from solvers.problem.goal import Reading, Witnesses, Worst, highest
from solvers.problem.problem import Problem
from solvers.proving.goals import GoalsCertificate, GoalsProver
from solvers.run.ledger import Scored

LOOSE = 1e-7
"""An upper bound further above J than this part of it leaves room for a peak that was missed."""

MILESTONE = 1e-4
"""A gain is kept to fall back on each time J has fallen by this part."""


class Proved(NamedTuple):
    """A gain's certificate, with its value on each plant."""

    certificate: Certificate
    readings: tuple[Reading, ...]

    @property
    def worst(self) -> Reading:
        return highest(self.readings)

    @property
    def upper_bound(self) -> float:
        """Infinite too for a gain that is not proved to meet its requirements."""
        missed = isinstance(self.certificate, GoalsCertificate) and self.certificate.missed
        return math.inf if missed else self.certificate.upper_bound or math.inf


class Certifier(Protocol):
    @property
    def lower_bound(self) -> float | None: ...

    def certify(
        self, K: Matrix, norms: Sequence[float], witnesses: Sequence[Witnesses]
    ) -> Certificate: ...


class NoProof:
    """For a goal that no format of certificate can state."""

    lower_bound = None

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._tolerance = problem, tolerance

    def certify(
        self, K: Matrix, norms: Sequence[float], witnesses: Sequence[Witnesses]
    ) -> Certificate:
        empty, why = (Witness(),) * len(norms), "Nothing is proved: the goal has no witness."
        return Certificate(self._problem, K, None, None, empty, self._tolerance, (why,))


class Proving:
    """Measures and proves the gains of one problem. It remembers the latest of each."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.goal = Worst(map(problem.goal or Norm, problem.plants))
        certifier = GoalsProver if problem.goals else NoProof if problem.goal else Prover
        self.prover: Certifier = certifier(problem, tolerance)
        self._read: tuple[Matrix, tuple[Reading, ...]] | None = None
        self._proved: Proved | None = None

    def read(self, K: Matrix) -> tuple[Reading, ...]:
        if self._read is None or self._read[0] is not K:
            self._read = K, tuple(part.read(K) for part in self.goal.parts)
        return self._read[1]

    def prove(self, K: Matrix) -> Proved:
        known = self._proved and self._proved.certificate
        if not (known and known.K is K and known.lower_bound == self.prover.lower_bound):
            self._proved = self._looked_over(self._certified(K, self.read(K)))
        assert self._proved
        return self._proved

    def best_proved(self, best: Matrix, milestones: Sequence[Scored]) -> Proved:
        """The gain with the lowest proved bound.

        That is the best gain, unless the search has gone where no proof can follow: a hair from
        instability, say. Then bisection finds the last milestone that has a tight one.
        """
        chosen = self.prove(best)
        earlier = [gain for gain in milestones if gain.K is not best]
        while earlier := [gain for gain in earlier if chosen.upper_bound > gain.J]:
            middle = len(earlier) // 2
            proved = self.prove(earlier[middle].K)
            tight = proved.upper_bound < earlier[middle].J * (1 + MILESTONE)
            earlier = earlier[middle + 1 :] if tight else earlier[:middle]
            chosen = min(chosen, proved, key=lambda proved: proved.upper_bound)
        return chosen

    def _certified(self, K: Matrix, readings: tuple[Reading, ...]) -> Proved:
        values = [each.value for each in readings]
        witnesses = [part.witnesses(K, max(values) or ZERO) for part in self.goal.parts]
        return Proved(self.prover.certify(K, values, witnesses), readings)

    def _looked_over(self, proved: Proved) -> Proved:
        """Where the proof does not confirm J, look for a higher value by other means."""
        K, J = proved.certificate.K, proved.worst.value
        if proved.upper_bound <= J * (1 + LOOSE):
            return proved
        pairs = zip(self.goal.parts, proved.readings, strict=True)
        again = tuple(part.reread(K, first) for part, first in pairs)
        return proved if again == proved.readings else self._certified(K, again)
