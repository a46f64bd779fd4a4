"""Builds the certificate of a gain's goals. The verifier's own claims accept each bound in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.analysis.sampling import as_stated, exactly_held
from solvers.arrays import Matrix
from solvers.certificate.document import Certificate
from solvers.certificate.floor import Floor
from solvers.certificate.h2_floor import h2_floors
from solvers.certificate.prover import LOOSEST, SHARE, TIGHTEST, WIDEST, ZERO
from solvers.certificate.verifier.goals.claim import Claim
from solvers.certificate.verifier.goals.document import read_claim
from solvers.certificate.verifier.goals.plants import Subject
from solvers.certificate.verifier.reading import Matrices
from solvers.goals.gain import Gain
from solvers.goals.h2 import H2
from solvers.goals.listed import with_objective
from solvers.problem.goal import Witnesses
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem, as_json
from solvers.problem.specification import Specification

STRIDE = 5.0
"""The factor by which a level's distance from the value grows, until a proof is found."""


class Floored(NamedTuple):
    """A bound under a goal's value for every controller, from one of the plants."""

    bound: float
    plant: int
    witness: dict[str, Any]


class Verdict(NamedTuple):
    goal: Specification
    value: float
    bound: float | None
    witnesses: Sequence[Matrices]
    """For each plant."""
    floor: Floored | None

    @property
    def met(self) -> bool:
        """An objective asks for nothing but a bound."""
        limit = math.inf if self.goal.limit is None else self.goal.limit
        return self.bound is not None and self.bound <= limit

    @property
    def is_impossible(self) -> bool:
        return _rules_out(self.floor, self.goal)


@dataclass(frozen=True)
class GoalsCertificate(Certificate):
    verdicts: tuple[Verdict, ...] = ()
    """Those of the listed goals, and then that of w → z if no objective is listed."""

    @property
    def missed(self) -> list[int]:
        """The requirements that are not proved to be met."""
        listed = enumerate(self.verdicts)
        return [i for i, verdict in listed if verdict.goal.limit is not None and not verdict.met]

    @property
    def optimal(self) -> bool:
        return super().optimal and not self.missed

    def document(self) -> dict[str, Any]:
        document, plants = super().document(), self.problem.plants
        document["problem"]["goals"] = [statement(each.goal) for each in self.verdicts]
        if step := self.problem.understood.get("sample_time"):
            document["problem"]["sample_time"] = step
        if plants[0].loop:
            document["problem"]["process_states"] = list(map(process_states, plants))
        goals, witnesses = [], []
        for verdict in self.verdicts:
            floor, own = verdict.floor, as_json(verdict.witnesses)
            lower_bound = floor and floor.bound
            goals.append({"bound": verdict.bound, "lower_bound": lower_bound, "met": verdict.met})
            if floor:
                own[floor.plant]["floor"] = floor.witness
            witnesses.append(own)
        return document | {"format": 3, "goals": goals, "witnesses": witnesses}


class GoalsProver:
    """Proves the goals of one problem. What does not depend on the gain is done once."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._tolerance = problem, tolerance
        self._margin = max(SHARE * min(tolerance, LOOSEST), TIGHTEST)
        self._goals = with_objective(problem.goals)
        self._floors: dict[Specification, Floored | None] = {}

    @property
    def lower_bound(self) -> float | None:
        """A floor under J for every controller, whether or not it meets the requirements."""
        floors = [self.floor(goal) for goal in self._goals if goal.limit is None]
        return max((floor.bound for floor in floors if floor), default=None)

    @np.errstate(all="ignore")
    def floor(self, goal: Specification) -> Floored | None:
        if goal not in self._floors:
            found = (self._floor(goal, index) for index in range(len(self._subjects)))
            self._floors[goal] = max(filter(None, found), key=lambda f: f.bound, default=None)
        return self._floors[goal]

    def is_impossible(self, goal: Specification) -> bool:
        return _rules_out(self.floor(goal), goal)

    @np.errstate(all="ignore")
    def certify(
        self, K: Matrix, norms: Sequence[float], witnesses: Sequence[Witnesses]
    ) -> GoalsCertificate:
        """Each goal is read and proved anew, at a level of its own."""
        verdicts = tuple(self.verdict(goal, K) for goal in self._goals)
        objectives = [each.bound for each in verdicts if each.goal.limit is None]
        upper_bound = None if None in objectives else max(filter(None, objectives))
        warnings = tuple(
            f"No bound is proved for {each.goal.label}: the closed loop is too badly scaled, or "
            "too near instability, for a proof in double precision."
            for each in verdicts
            if each.bound is None and (each.goal.limit is None or each.value < each.goal.limit)
        )
        bounds = upper_bound, self.lower_bound
        return GoalsCertificate(
            self._problem, K, *bounds, (), self._tolerance, warnings, verdicts=verdicts
        )

    def verdict(self, goal: Specification, K: Matrix) -> Verdict:
        parts = [goal.on(plant) for plant in self._problem.plants]
        value = max(part.read(K).value for part in parts)
        bound, witnesses = None, [dict[str, Matrix]() for _ in parts]
        if value < math.inf:
            claim, sources = self._claim(goal), [part.witnesses(K, value or ZERO) for part in parts]
            for level in self._levels(value, goal.limit):
                found = [_named(source(level)) for source in sources]
                if all(
                    witness is not None and claim.is_proved(subject, K, witness, level)
                    for witness, readings in zip(found, self._subjects, strict=True)
                    for subject in readings
                ):
                    bound, witnesses = level, [witness or {} for witness in found]
                    break
        verdict = Verdict(goal, value, bound, witnesses, None)
        settled = goal.limit is not None and verdict.met
        return verdict if settled else verdict._replace(floor=self.floor(goal))

    def _levels(self, value: float, limit: float | None) -> Iterator[float]:
        """Further and further above the value, with the limit among them."""
        if value == -math.inf and limit is not None:
            yield limit
            return
        margin, size, level = self._margin, max(abs(value), limit or 0.0) or ZERO, value
        while margin < WIDEST:
            last, level = level, value + margin * size
            if limit is not None and last < limit < level:
                yield limit
            yield level
            margin *= STRIDE if margin < 1 else 1e4

    def _floor(self, goal: Specification, index: int) -> Floored | None:
        if not isinstance(goal, Gain):
            return None
        claim, plant = self._claim(goal), goal.plant(self._problem.plants[index])
        readings, most = self._subjects[index], math.inf
        if isinstance(goal, H2):
            candidates = h2_floors(plant)
        else:
            floor = Floor(plant, self._margin)
            candidates = iter([floor.witness.document()] if floor.bound else [])
            if plant.hold:  # `Floor` has verified it on the exact hold
                readings, most = readings[:1], math.nextafter(floor.bound * goal.weight, 0)
        for witness in candidates:
            if (bound := min(most, *(claim.floor(each, witness) for each in readings))) > 0:
                return Floored(bound, index, witness)
        return None

    def _claim(self, goal: Specification) -> Claim:
        continuous = self._problem.time.name == "continuous"
        return read_claim(statement(goal), continuous, self._problem.understood.get("sample_time"))

    @cached_property
    def _subjects(self) -> list[list[Subject]]:
        """For each plant: itself as it was stated, and its exact hold if it was sampled."""
        return [
            [
                Subject(exact, process_states(plant))
                for exact in (as_stated(plant), *exactly_held(plant))
            ]
            for plant in self._problem.plants
        ]


def statement(goal: Specification) -> dict[str, Any]:
    return {"kind": goal.kind, **as_json(goal.statement())}


def process_states(plant: Plant) -> list[int]:
    """In a loop's plant, G's states follow those of the weights on its outputs."""
    if not (loop := plant.loop):
        return list(range(plant.states))
    first = sum(weight.order for weight in (loop.W1, loop.W2, loop.W3) if weight)
    return list(range(first, first + loop.G.order))


def _rules_out(floor: Floored | None, goal: Specification) -> bool:
    return bool(floor and goal.limit and floor.bound > goal.limit)


def _named(witness: Matrix | Matrices | None) -> Matrices | None:
    named = {"P": witness} if isinstance(witness, np.ndarray) else witness
    return (
        named if named is not None and all(np.isfinite(M).all() for M in named.values()) else None
    )
