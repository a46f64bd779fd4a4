"""Proves a gain's goals over the ranges: stability first, and then ever tighter bounds.

Each step starts from the last one's boxes, so whatever ends the work, the best so far stands.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.arrays import Matrix, Vector
from solvers.certificate.ranges.cover import Limits, Uncovered, cover
from solvers.certificate.verifier.ranges.document import MOST_NUMBERS, floor_at
from solvers.certificate.verifier.ranges.inequalities import Part, parts, stability
from solvers.certificate.verifier.ranges.statement import read_statement
from solvers.goals.listed import with_objective
from solvers.goals.stable_controller import StableController
from solvers.problem.problem import Problem
from solvers.proving.goals import Floored, GoalsProver, Verdict
from solvers.proving.ranges_certificate import Covers, RangesCertificate, stated

LEVELS = (2.0, 1.2, 1.04, 1.01)
"""The upper bounds that are tried in turn, as multiples of the worst value found."""

PROMISED = 1.04
"""A looser bound gets a warning. A tighter one is tried only while it is cheap."""

NEWS = 1 + (PROMISED - 1) / 8
"""A value more than this factor above the worst known takes too much of the proof's room."""

CHEAP = 24
"""Pieces."""

MOST_STATES = 32
"""Of the closed loop. The work for one piece grows with their sixth power."""


class Exceeded(Exception):
    """The proof has met a point at which K is unstable, or worse than at any known."""

    def __init__(self, point: Vector) -> None:
        self.point = point


class RangesProver:
    """For one gain, whose worst cases the problem has visited. `on_step` may raise `Uncovered`."""

    def __init__(self, problem: Problem, K: Matrix, on_step: Callable[[], None]) -> None:
        assert problem.ranges
        self._problem, self._ranges, self._K, self._on_step = problem, problem.ranges, K, on_step
        self._goals = with_objective(problem.goals)
        self._values = [
            max(goal.on(plant).read(K).value for plant in problem.plants) for goal in self._goals
        ]
        self._covers: Covers = {}
        self._bounds: dict[int, float] = {}
        self._obstacles: dict[int | None, str] = {}

    @np.errstate(all="ignore")
    def certify(self, tolerance: float) -> RangesCertificate:
        """Raises `Exceeded` if the known worst cases turn out not to be the worst."""
        problem, obstacle = self._problem, self._ranges.obstacle
        if problem.plants[0].states + problem.plants[0].order_of(self._K) > MOST_STATES:
            obstacle = f"the proof takes a closed loop of at most {MOST_STATES} states"
        if not self._ranges.obstacle:
            self._statement = read_statement(stated(problem), self._K.tolist())
        if obstacle:
            self._obstacles = dict.fromkeys([None, *range(len(self._goals))], obstacle)
        else:
            self._prove_all()
        at_points = GoalsProver(replace(problem, ranges=None), tolerance)
        verdicts = tuple(self._verdict(index, at_points) for index in range(len(self._goals)))
        objectives = [each for each in verdicts if each.goal.limit is None]
        bounds = [each.bound or math.inf for each in objectives]
        upper = max(bounds) if max(bounds) < math.inf else None
        lower = max((each.floor.bound for each in objectives if each.floor), default=None)
        covers = {
            key: pieces for key, pieces in self._covers.items() if not upper or key[0] is not None
        }
        warnings = (*self._warnings(upper),)
        return RangesCertificate(
            problem,
            self._K,
            upper,
            lower,
            (),
            tolerance,
            warnings,
            verdicts=verdicts,
            covers=covers,
        )

    def _prove_all(self) -> None:
        self._prove(None, {"stable": partial(stability, self._K)}, math.inf, math.inf)
        limits = {i: goal.limit for i, goal in enumerate(self._goals) if goal.limit is not None}
        objectives = [index for index in range(len(self._goals)) if index not in limits]
        J = max(self._values[index] for index in objectives)
        for level in LEVELS:
            pieces = sum(len(each) for key, each in self._covers.items() if key[0] in objectives)
            if level < PROMISED and pieces > CHEAP:
                return
            for index in objectives:
                if index not in self._obstacles:
                    self._bound(index, level * J, 4 * CHEAP if level < PROMISED else math.inf)
            while limits:
                index, limit = limits.popitem()
                if self._values[index] < limit and not isinstance(
                    self._goals[index], StableController
                ):
                    self._bound(index, limit, math.inf)

    def _bound(self, index: int, level: float, most: float) -> None:
        if (needed := parts(self._statement.claims[index], self._K, level)) is None:
            self._obstacles[index] = "the format has no proof for it"
        elif self._prove(index, needed, level, most):
            self._bounds[index] = level

    def _prove(
        self, index: int | None, needed: Mapping[str, Part], level: float, most: float
    ) -> bool:
        found: Covers = {}
        try:
            for plant, family in enumerate(self._statement.families):
                for name, part in needed.items():
                    known = self._covers.get((index, plant, name), [])
                    boxes = [piece.box for piece in known] or [self._statement.ranges]
                    value = partial(self._value, index, plant, level)
                    limits = Limits(min(most, self._room(index, found)), self._on_step, value)
                    found[index, plant, name] = cover(family, part, boxes, limits)
        except Uncovered as obstacle:
            self._obstacles[index] = str(obstacle)
            return False
        self._covers |= found
        return True

    def _room(self, index: int | None, found: Covers) -> float:
        """For so many more pieces."""
        kept = [each for key, each in self._covers.items() if key[0] != index] + [*found.values()]
        used = sum(piece.P.size for pieces in kept for piece in pieces)
        plant = max(self._problem.plants, key=lambda plant: plant.states)
        states = plant.states + plant.order_of(self._K) + sum(goal.states for goal in self._goals)
        return (MOST_NUMBERS - used) / (states**2 * (1 + len(self._ranges.names)))

    def _value(self, index: int | None, listed: int, level: float, point: Vector) -> float:
        plant = self._ranges.at(point)[listed]
        if not plant.is_stabilized_by(self._K):
            raise Exceeded(point)
        if index is None:
            return plant.growth(self._K)
        value = self._goals[index].on(plant).read(self._K).value
        if value >= level or value > NEWS * self._values[index]:
            raise Exceeded(point)
        return value

    def _verdict(self, index: int, at_points: GoalsProver) -> Verdict:
        goal = self._goals[index]
        if isinstance(goal, StableController):
            verdict = at_points.verdict(goal, self._K)
            return verdict._replace(witnesses=verdict.witnesses[:1])
        verdict = Verdict(goal, self._values[index], self._bounds.get(index), (), None)
        if self._ranges.obstacle or (goal.limit is not None and verdict.met):
            return verdict
        return verdict._replace(floor=self._floor(index, at_points.floor(goal)))

    def _floor(self, index: int, rounded: Floored | None) -> Floored | None:
        """A visited plant is only a rounding of the expressions, so its witness is judged anew."""
        if rounded is None:
            return None
        visit, plant = divmod(rounded.plant, len(self._statement.families))
        point = self._problem.visited[visit].tolist()
        family, claim = self._statement.families[plant], self._statement.claims[index]
        bound = floor_at(family, claim, point, rounded.witness)
        place = {"plant": plant, "point": point, "witness": rounded.witness}
        return Floored(bound, rounded.plant, place) if bound > 0 else None

    def _warnings(self, upper: float | None) -> Sequence[str]:
        objectives = [index for index, goal in enumerate(self._goals) if goal.limit is None]
        J, found = max(self._values[index] for index in objectives), []
        why = next((self._obstacles[i] for i in objectives if i in self._obstacles), "")
        if upper is None:
            proved = "Nothing is" if None in self._obstacles else "Stability alone is"
            found.append(f"{proved} proved over the ranges: {why}. J is the worst that was found.")
        elif upper > PROMISED * J:
            found.append(f"The bound over the ranges is {upper / J:.3g} times J: {why}.")
        return found + [
            f"The limit on {goal.label} is not proved over the ranges: {self._obstacles[index]}."
            for index, goal in enumerate(self._goals)
            if goal.limit is not None and index in self._obstacles
            if not isinstance(goal, StableController)
        ]
