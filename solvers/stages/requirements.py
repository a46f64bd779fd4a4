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
from solvers.errors import SynthesisFailed
from solvers.goals.listed import demand, objective
from solvers.problem.goal import Goal, Scaled, Worst
from solvers.problem.plant import Plant
from solvers.proving.goals import GoalsProver
from solvers.run.ledger import Scored, Stop
from solvers.run.results import StopReason
from solvers.run.rounds import Round
from solvers.run.run import Run, Tuner
from solvers.search.starts import Starts

SHORT = 250, 30
"""Evaluations in a round: so many, and so many more for each parameter."""
THOROUGH = 8
"""Times as many, for a round that has time for restarts."""
EFFORTS = 1, THOROUGH, 3 * THOROUGH
"""Of the rounds that look for a gain within the limits, before the search gives up."""
LEASH = 3.0
"""A first such round lets J grow by this factor only. Else it may drop all that J had gained."""

WELL_INSIDE, INSIDE = 0.98, 1 - 2e-6
"""The c that the first rounds aim at, and the most that leaves a proof room for its margin."""

SETTLED = 1e-5
"""A round that gains less than this part of J, or than a tenth of the tolerance, is fruitless."""
HELPED = 1e-3
"""A thorough round that gains this part has found another valley."""

FIRST, STEEPEST = 16.0, 1e4
"""The range of w. From 1 to 25, a higher first value took fewer rounds to the same J."""
SLOW, STEEPER = 0.25, 4.0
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
        self._demand = partial(demand, self._goals)
        self._unmet = Round(run, replace(run.problem, goal=self._demand))
        """Its norm is c."""
        self._starts = Starts(run)
        self._steepness = FIRST
        self._ending: StopReason = "stalled"

    def solve(self) -> StopReason:
        run, K = self._run, self._enter()
        if (best := Scored(K, run.norm(K))).J == math.inf:
            raise SynthesisFailed("The search met the requirements only where J is infinite.")
        run.record(*best)
        while True:
            settled = self._converge(best)
            best = self._improve(settled, THOROUGH * self._short)
            if settled.J * (1 - max(HELPED, run.settings.tolerance)) <= best.J:
                self._converge(best)
                return "stationary" if self._ending == "stationary" else "stalled"

    def _enter(self) -> Matrix:
        """A gain that meets every requirement, reached from the start with the least J.

        Like a search for stability, this leaves no trace.
        """
        K, J = self._starts.first()

        def leashed(plant: Plant) -> Goal:
            return Worst(
                [self._demand(plant), Scaled(objective(self._goals, plant), 1 / LEASH / J)]
            )

        attempts: list[tuple[Callable[[Plant], Goal], int]] = [(leashed, 1)] if J else []
        for goal, effort in attempts + [(self._demand, each) for each in EFFORTS]:
            turn = self._round(goal, K, effort * self._short, WELL_INSIDE, traced=False)
            K = turn.K if turn else K
            if self._unmet.norm(K) < INSIDE:
                return K
            cut_short = self._ending in ("cancelled", "time_limit")
            if cut_short or (goal is not leashed and self._is_impossible()):
                break
        raise Unmet(K, self._ending)

    def _is_impossible(self) -> bool:
        prover = self._run.proving.prover
        return isinstance(prover, GoalsProver) and any(
            map(prover.is_impossible, self._run.problem.requirements)
        )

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
            within = Scaled(self._demand(plant), slope / INSIDE, best.J - slope)
            return Worst([objective(self._goals, plant), within])

        found = self._round(progress, best.K, evaluations, run.settings.target)
        if found and found.J < best.J and self._unmet.norm(found.K) < 1:
            best = min(best, Scored(found.K, run.keep(found.K)), key=lambda gain: gain.J)
        run.spend(0)
        if run.is_out_of_iterations():
            raise Stop("max_iterations")
        return best

    def _round(
        self,
        goal: Callable[[Plant], Goal],
        start: Matrix,
        evaluations: float,
        target: float | None,
        traced: bool = True,
    ) -> Scored | None:
        # A search may go some way beyond its start. Round after round, that would have no end.
        structure = copy(self._run.problem.allowed)
        _, structure.lower, structure.upper = self._starts.region
        problem = replace(self._run.problem, goal=goal, K0=start, controller=structure)
        turn = Round(self._run, problem, evaluations=evaluations, target=target, traced=traced)
        self._ending = turn.follow(self._tune, "search")
        return turn.best
