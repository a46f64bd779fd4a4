"""Uncertain parameters: tune on a few plants, find the worst one, add it, and repeat.

That is the method of Apkarian, Dao and Noll (2015). Its result is then proved over all the ranges,
and a worse point that only the proof comes upon is added like any other.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from solvers.analysis.worst_case import Case, WorstCases
from solvers.arrays import Matrix, Vector
from solvers.certificate.ranges.cover import Uncovered
from solvers.errors import SynthesisFailed
from solvers.goals.listed import demand
from solvers.goals.norm import Norm
from solvers.problem.problem import Problem
from solvers.proving.ranges import Exceeded, RangesProver
from solvers.run.ledger import Scored, Stop
from solvers.run.proving import Proved
from solvers.run.results import CUT_SHORT, StopReason
from solvers.run.rounds import Round
from solvers.run.run import Run, Tuner
from solvers.stages.requirements import Unmet

SHORT, THOROUGH = (300, 40), 10
"""Evaluations in a round: so many, and so many more for each θ; times this with restarts."""

SAME = 2e-3
"""A worst case within this part of a round's J adds nothing, nor does a round that gains less."""

MOST_ROUNDS, MOST_POINTS = 40, 12
"""Past so many points, the one at which the gain does best is dropped."""

ROOM = 0.02
"""Rounds keep this part inside each limit, since a proof over boxes cannot follow to the brink."""

TUNING = 0.6
"""The share of `time_limit` after which no more is tuned, so that the proof has the rest."""

GRACE = 0.5
"""Seconds that a proof has, however late it begins."""


def over_ranges(tune: Tuner) -> Tuner:
    return lambda run: _Rounds(run, tune).solve() if run.problem.ranges else tune(run)


def judged_over_ranges(run: Run, K: Matrix) -> None:
    """Conclude the run with a given gain. Raises `SynthesisFailed` where it is unstable."""
    worst = _Worst(run)
    while point := worst.conclude(K):
        worst.points.append(point.point)


class _Worst:
    """The points visited, and what a gain comes to over the ranges."""

    def __init__(self, run: Run) -> None:
        assert run.problem.ranges
        self.run, self.problem, self.ranges = run, run.problem, run.problem.ranges
        self.points: list[Vector] = [*self.problem.visited] or [self.ranges.nominal]
        self._cases = WorstCases(self.ranges)

    def objective(self, K: Matrix) -> Case:
        return self._cases.of(self.problem.goal or Norm, K, self.points)

    def demand(self, K: Matrix) -> Case:
        if not self.problem.requirements:
            return Case(0.0, self.ranges.nominal)
        return self._cases.of(partial(demand, self.problem.goals), K, self.points)

    def visit(self, point: Vector) -> None:
        if not any(np.array_equal(point, known) for known in self.points):
            self.points.insert(0, point)  # where it most often turns a step down at once

    def conclude(self, K: Matrix) -> Case | None:
        """End the run with K and its proof; or else return the worse point that the proof met."""
        for listed in self.problem.goals:
            self.visit(self._cases.of(listed.on, K, self.points).point)
        worst = self.objective(K)  # last, so that no goal's own search has found a higher J
        if worst.value == math.inf:
            raise SynthesisFailed(self._why_infinite(K, worst.point))
        self.visit(worst.point)
        run, problem = self.run, self.problem.visiting(self.points)
        on_step = partial(_look_at_the_clock, run, run.seconds + GRACE)
        try:
            certificate = RangesProver(problem, K, on_step).certify(run.settings.tolerance)
        except Exceeded as exceeded:
            return Case(math.inf, exceeded.point)
        goal = problem.goal or Norm
        readings = tuple(goal(plant).read(K) for plant in self.ranges.at(worst.point))
        run.settle(problem, Proved(certificate, readings))
        run.findings["worst_case"] = self.ranges.named(worst.point)
        return None

    def _why_infinite(self, K: Matrix, point: Vector) -> str:
        time, growth = self.problem.time, max(p.growth(K) for p in self.ranges.at(point))
        if growth < time.boundary:
            return (
                f"J is infinite at {self.ranges.spoken(point)}, though the loop is stable there. "
                "An H2 norm is infinite where its input passes straight to its output."
            )
        return (
            f"The loop is unstable at {self.ranges.spoken(point)}: its {time.measure} there is "
            f"{growth:.6g}, and must be below {time.boundary:g}."
        )


class _Rounds:
    def __init__(self, run: Run, tune: Tuner) -> None:
        self._run, self._tune, self._worst = run, tune, _Worst(run)
        self._last: Matrix | None = run.problem.K0
        for corner in (self._worst.ranges.lower, self._worst.ranges.upper):
            self._worst.visit(corner)

    def solve(self) -> StopReason:
        run, worst = self._run, self._worst
        while True:
            reason = self._tuned()
            K = run.best.K if run.best else self._last
            if K is None:
                return reason
            while point := worst.conclude(K):
                worst.visit(point.point)
                if reason not in CUT_SHORT:
                    run.best, self._last = None, K
                    break
            else:
                return reason

    def _tuned(self) -> StopReason:
        """The fewest states are sought once the full order has shown which plants matter."""
        run, order = self._run, self._run.problem.order
        try:
            if order == "least":
                self._converge("full")
                run.best = None
            return self._converge(order)
        except Stop as stop:
            return stop.reason
        except Unmet as unmet:
            self._last = unmet.nearest
            return "stalled" if unmet.reason in ("target", "optimal") else unmet.reason
        except SynthesisFailed as failure:
            if run.best:
                return "stalled"
            points = "; ".join(map(self._worst.ranges.spoken, self._worst.points))
            raise SynthesisFailed(f"{failure} It was sought for the plants at {points}.") from None

    def _converge(self, order: int | Literal["full", "least"]) -> StopReason:
        """Short rounds until no plant is worse, and then thorough ones for as long as they gain."""
        run, thorough = self._run, False
        for _ in range(MOST_ROUNDS):
            before = run.best.J if run.best else math.inf
            turn, reason = self._round(order, THOROUGH if thorough else 1)
            if turn.best is None:
                raise Stop(reason)
            settled = self._judge(turn)
            if run.best and run.best.J <= (run.settings.target or 0):
                return "target"
            if reason in CUT_SHORT:
                raise Stop(reason)
            gained = run.best is None or before * (1 - SAME) > run.best.J
            if settled and not gained and (thorough or order == "least"):
                return "stationary" if reason == "stationary" else "stalled"
            thorough = settled
        return "stalled"

    def _round(
        self, order: int | Literal["full", "least"], effort: int
    ) -> tuple[Round, StopReason]:
        run = self._run
        problem = _with_room(replace(run.problem.visiting(self._worst.points), ranges=None))
        problem = replace(problem, order=order, K0=None)
        if self._last is not None and problem.is_stabilized_by(self._last):
            problem = replace(problem, K0=self._last)
        elif self._last is not None:
            problem = replace(problem, starts=(self._last,))
        evaluations = effort * (SHORT[0] + SHORT[1] * problem.allowed.size)
        has_own_budget = order == "least" or problem.requirements
        budget = math.inf if has_own_budget else evaluations
        turn = Round(run, problem, evaluations=budget, until=TUNING * run.settings.time_limit)
        return turn, turn.follow(self._tune, "search")

    def _judge(self, turn: Round) -> bool:
        """Keep the round's gain if it is the best over the ranges. True if no plant is worse."""
        assert turn.best
        run, worst, (K, J) = self._run, self._worst, turn.best
        self._last, objective, demanded = K, worst.objective(K), worst.demand(K)
        allowed, best = 1 - ROOM / 2, run.best.J if run.best else math.inf
        if demanded.value < allowed and objective.value < best:
            run.best = Scored(K, objective.value)
            run.findings |= turn.findings
        expected = (objective, J * (1 + SAME)), (demanded, allowed)
        worse = [case for case, most in expected if case.value > most]
        if worse and len(worst.points) >= MOST_POINTS:
            values = np.array([each.value for each in turn.proving.read(K)])
            del worst.points[values.reshape(len(worst.points), -1).max(axis=1).argmin()]
        for case in worse:
            worst.visit(case.point)
        return not worse


def _with_room(problem: Problem) -> Problem:
    goals = (
        replace(goal, limit=goal.limit * (1 - ROOM)) if goal.limit else goal
        for goal in problem.goals
    )
    return replace(problem, goals=tuple(goals))


def _look_at_the_clock(run: Run, grace: float) -> None:
    try:
        run.spend(0)
    except Stop as stop:
        if stop.reason == "cancelled":
            raise Uncovered("the job was cancelled") from None
        if run.seconds > grace:
            raise Uncovered("time_limit ran out") from None
