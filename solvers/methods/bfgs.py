"""`bfgs`: quasi-Newton descents from several starts, then gradient sampling from the best."""

from contextlib import closing, suppress
from functools import partial
from itertools import count

import numpy as np
from numpy.random import Generator
from pydantic import Field

from solvers.arrays import Matrix
from solvers.methods import gs
from solvers.run.ledger import Scored
from solvers.run.method import Method
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.search import quasi_newton
from solvers.search.ahead import in_turn
from solvers.search.launch import begin, search_from, too_large
from solvers.search.loop import Search, Steps
from solvers.search.options import SearchOptions
from solvers.search.oracle import Oracle, Point
from solvers.search.region import Region
from solvers.search.starts import Starts, stabilized

HELPED = 1e-3
"""A restart has helped if it lowers the best J by this part."""

STINT = 40, 5
"""A descent's pace is measured over so many evaluations, and so many more for each free entry."""

HORIZON = 10
"""A descent is set aside if this many more stints at its pace would not help."""

UNSTUCK = 1e-5
"""Once gradient sampling has gained this part of J, BFGS is the faster again."""

POLISH = gs.GsOptions(delta=1e-2, epsilon=3e-2, mu_delta=0.25)
"""Gradient sampling begins where BFGS has stalled, so it starts fine and refines quickly."""


_steps = partial(quasi_newton.steps, first_step=0.1)
"""A first step that changes the closed loop by a tenth."""


class BfgsOptions(SearchOptions):
    restarts: int = Field(
        20, ge=0, description="Where K has structure: give up after so many fruitless restarts."
    )


class Descent:
    """BFGS from one start. It can be set aside, and taken up again."""

    def __init__(self, run: Run, search: Search, start: Scored, options: BfgsOptions) -> None:
        self.at, self._run = start, run
        self._steps = search.descend(_steps, start, options)
        self.stint = STINT[0] + STINT[1] * run.problem.allowed.size

    def advance(self, evaluations: float) -> None:
        until = self._run.evaluations + evaluations
        for at, _ in self._steps:
            self.at = Scored(at.K, at.cost)
            if self._run.evaluations >= until:
                return

    def explore(self, rival_J: float) -> None:
        """Advance for as long as the pace promises a J that helps."""
        for stints in count(1):
            before = self.at.J
            self.advance(self.stint)
            forecast = self.at.J - HORIZON * (before - self.at.J)
            if forecast >= min(rival_J, self.at.J) * (1 - HELPED):
                return
            if stints >= HORIZON and rival_J > self.at.J:
                return  # it leads, and may only be crawling: from here on it takes turns


def solve(run: Run, options: BfgsOptions) -> StopReason:
    starts = Starts(run)
    start, search = begin(run, starts)
    leader = Descent(run, search, start, options)
    if run.problem.structure:  # without it, every stationary point is a global minimum
        leader = _restart(run, starts, leader, options)
    leader.advance(np.inf)
    return search.finish(partial(_polish, run.rng), leader.at, options)


def _polish(rng: Generator, oracle: Oracle, at: Point) -> Steps:
    """Gradient sampling, which finds a point stationary or leaves it; BFGS again if it leaves."""
    stalled = at
    for at, move in gs.steps(POLISH, rng, oracle, stalled):
        yield at, move
        if at.value < stalled.value * (1 - UNSTUCK):
            yield from _steps(oracle, at)
            return


def _restart(run: Run, starts: Starts, leader: Descent, options: BfgsOptions) -> Descent:
    """Try other starts, random gains and gains near the best, and refine the best in between."""
    leader.explore(np.inf)
    guesses = starts.others(lambda: leader.at.K)
    tasks = (partial(_rival, K, leader.at.J, starts.region, options) for K in guesses)
    fruitless = 0
    with closing(in_turn(run, tasks)) as rivals:
        while fruitless < options.restarts and leader.at.J > 0:
            leader.advance(leader.stint)
            goal = leader.at.J * (1 - HELPED)
            leader = min(leader, next(rivals) or leader, key=lambda descent: descent.at.J)
            fruitless = 0 if goal > leader.at.J else fruitless + 1
    return leader


def _rival(
    K: Matrix, best: float, region: Region, options: BfgsOptions, run: Run
) -> Descent | None:
    """None for a start that cannot be stabilized, or that leads to where doubles fail."""
    with suppress(np.linalg.LinAlgError):
        if start := stabilized(run, region, K):
            rival = Descent(run, search_from(run, region, start), start, options)
            rival.explore(best)
            return rival
    return None


METHOD = Method(
    "BFGS with restarts, then gradient sampling: the method for a gain with structure.",
    BfgsOptions,
    too_large,
    solve,
)
