"""Requirements, by Huard's method of centres in the form of a progress function (Polak, 1997).

Let c be the worst requirement over its limit. Rounds first lower c until it is below 1. Then, from
a gain that meets every requirement and has the objective τ, each round lowers

    F = max(J, τ·(1 + w·(c − 1))).

F starts at τ, so each gain with a lower F is both better and strictly within the limits. The
excess of J over the optimum shrinks by λ/(λ + w) a round, where λ is the Lagrange multiplier.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial

from solvers.arrays import Matrix
from solvers.certificate.goals import GoalsProver
from solvers.errors import SynthesisFailed
from solvers.goals.listed import demand, objective
from solvers.problem.goal import Goal, Scaled, Worst
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.structure import Structure
from solvers.run.ledger import Scored, Stop
from solvers.run.results import StopReason
from solvers.run.rounds import Round
from solvers.run.run import Run, Tuner
from solvers.search.region import Region

SHORT = 250, 30
"""Evaluations in a round: so many, and so many more for each parameter."""
THOROUGH = 8
"""Times as many, for a round that has time for restarts."""

WELL_INSIDE, INSIDE = 0.98, 1 - 2e-6
"""The c that the first rounds aim at, and the most that leaves a proof room for its margin."""

SETTLED = 1e-5
"""A round that gains less than this part of J, or than a tenth of the tolerance, is fruitless."""
HELPED = 1e-3
"""A thorough round that gains this part has found another valley."""

SLOW, STEEPER, STEEPEST = 0.25, 4.0, 1e4
"""While each round gains more than this part of the last one's gain, w grows by this factor."""


class Unmet(SynthesisFailed):
    """No gain was found that meets the requirements. `nearest` stabilizes."""

    def __init__(self, nearest: Matrix, reason: StopReason) -> None:
        super().__init__("No controller was found that meets the requirements.")
        self.nearest, self.reason = nearest, reason


def with_requirements(tune: Tuner) -> Tuner:
    """The run keeps only gains that meet the requirements. If it finds none, it raises `Unmet`."""
    return lambda run: _Centres(run, tune).solve() if run.problem.requirements else tune(run)


def or_nearest(tune: Tuner) -> Tuner:
    """For the whole job: where the requirements are not met, it ends with the nearest gain."""

    def settle(run: Run) -> StopReason:
        try:
            return tune(run)
        except Unmet as unmet:
            run.best = run.best or Scored(unmet.nearest, run.norm(unmet.nearest))
            return unmet.reason

    return settle


class _Centres:
    def __init__(self, run: Run, tune: Tuner) -> None:
        self._run, self._tune, self._goals = run, tune, run.problem.goals
        self._short = SHORT[0] + SHORT[1] * run.problem.allowed.size
        self._demand = Worst(demand(self._goals, plant) for plant in run.problem.plants)
        self._allowed, self._steepness = _within_reach(run.problem), 1.0
        self._ending: StopReason = "stalled"

    def solve(self) -> StopReason:
        run, K = self._run, self._enter()
        best = Scored(K, run.norm(K))
        if math.inf == best.J:
            raise Unmet(K, "stalled")
        run.record(*best)
        while True:
            best = self._converge(best)
            before, best = best, self._improve(best, THOROUGH * self._short)
            if before.J * (1 - max(HELPED, run.settings.tolerance)) <= best.J:
                self._converge(best)
                return "stationary" if self._ending == "stationary" else "stalled"

    def _enter(self) -> Matrix:
        """A gain that meets every requirement. Like a search for stability, it leaves no trace."""
        goal = partial(demand, self._goals)
        start, reason = self._round(goal, self._run.problem.K0, math.inf, math.inf, traced=False)
        if start is None:
            raise Stop(reason)
        K = start.K
        for evaluations in (self._short, THOROUGH * self._short, 3 * THOROUGH * self._short):
            best, reason = self._round(goal, K, evaluations, WELL_INSIDE, traced=False)
            K = best.K if best else K
            if self._demand.read(K).value < INSIDE:
                return K
            if reason in ("cancelled", "time_limit") or self._is_impossible():
                break
        raise Unmet(K, reason)

    def _is_impossible(self) -> bool:
        prover = self._run.proving.prover
        assert isinstance(prover, GoalsProver)
        floors = ((goal.limit, prover.floor(goal)) for goal in self._run.problem.requirements)
        return any(floor and limit and floor.bound >= limit for limit, floor in floors)

    def _converge(self, best: Scored) -> Scored:
        settled, last = max(SETTLED, self._run.settings.tolerance / 10), math.inf
        while True:
            before, best = best, self._improve(best, self._short)
            if (gained := 1 - best.J / before.J if before.J else 0.0) < settled:
                return best
            if gained > SLOW * last:
                self._steepness = min(STEEPER * self._steepness, STEEPEST)
            last = gained

    def _improve(self, best: Scored, evaluations: float) -> Scored:
        run, slope = self._run, self._steepness * best.J
        if not slope:
            return best

        def progress(plant: Plant) -> Goal:
            within = Scaled(demand(self._goals, plant), slope / INSIDE, best.J - slope)
            return Worst([objective(self._goals, plant), within])

        found, self._ending = self._round(progress, best.K, evaluations, run.settings.target)
        if found and found.J < best.J and self._demand.read(found.K).value < 1:
            best = min(best, Scored(found.K, run.keep(found.K)), key=lambda gain: gain.J)
        run.spend(0)
        if run.is_out_of_iterations():
            raise Stop("max_iterations")
        return best

    def _round(
        self,
        goal: Callable[[Plant], Goal],
        start: Matrix | None,
        evaluations: float,
        target: float | None,
        traced: bool = True,
    ) -> tuple[Scored | None, StopReason]:
        problem = replace(self._run.problem, goal=goal, K0=start, controller=self._allowed)
        turn = Round(self._run, problem, evaluations=evaluations, target=target, traced=traced)
        reason = turn.follow(self._tune, "search")
        return turn.best, reason


def _within_reach(problem: Problem) -> Structure:
    """A search may go some way beyond its start. Round after round, that would have no end."""
    structure, given = copy(problem.allowed), [] if problem.K0 is None else [problem.K0]
    _, structure.lower, structure.upper = Region.of(problem, given)
    return structure
