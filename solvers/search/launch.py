"""Setting the loop to work on a known model."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from numpy.random import Generator

from solvers.problem.problem import Problem
from solvers.run.ledger import Scored
from solvers.run.method import Method
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.search.loop import Search, Steps
from solvers.search.objective import GoalObjective
from solvers.search.options import SearchOptions
from solvers.search.oracle import Oracle, Point
from solvers.search.region import Region
from solvers.search.starts import Starts

OptionsT = TypeVar("OptionsT", bound=SearchOptions)

MOST_FREE_ENTRIES = 2000
"""The scaling and the bundles are dense in K's free entries, and grow with their square."""


def too_large(problem: Problem, limit: int = MOST_FREE_ENTRIES) -> str | None:
    if (entries := problem.allowed.size) <= limit:
        return None
    instead = "`bfgs`" if entries <= MOST_FREE_ENTRIES else "a mask"
    instead = instead if problem.structure else "`riccati`"
    return f"K has {entries} free entries, past this method's limit of {limit}; use {instead}"


def begin(run: Run, starts: Starts | None = None) -> tuple[Scored, Search]:
    """Find the start, write row 0 of the trace, and set up the search from there."""
    starts = starts or Starts(run)
    start = starts.first()
    run.record(*start)
    return start, search_from(run, starts.region, start)


def search_from(run: Run, region: Region, start: Scored) -> Search:
    return Search(GoalObjective(run, start.K), region, run.record)


def search_method(
    summary: str,
    options: type[OptionsT],
    steps: Callable[[OptionsT, Generator, Oracle, Point], Steps],
    objection: Callable[[Problem], str | None] = too_large,
) -> Method:
    """The method that takes `steps` from the start, until they end or the run does."""

    def solve(run: Run, chosen: OptionsT) -> StopReason:
        start, search = begin(run)
        return search.finish(partial(steps, chosen, run.rng), start, chosen)

    return Method(summary, options, objection, solve)
