"""Setting the loop to work on a known model."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from numpy.random import Generator

from solvers.methods.method import Method
from solvers.problem.problem import Problem
from solvers.run.ledger import Scored
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.search.loop import Search, Steps
from solvers.search.options import SearchOptions
from solvers.search.oracle import Oracle, Point
from solvers.search.starts import first_start
from solvers.search.structure import Structure
from solvers.search.worst_norm import WorstNorm

OptionsT = TypeVar("OptionsT", bound=SearchOptions)

MOST_FREE_ENTRIES = 2000
"""The scaling and the bundles are dense in K's free entries, and grow with their square."""


def too_large(problem: Problem, limit: int = MOST_FREE_ENTRIES) -> str | None:
    if (entries := problem.mask.sum()) <= limit:
        return None
    instead = "`bfgs`" if entries <= MOST_FREE_ENTRIES else "a mask"
    instead = instead if problem.structure else "`riccati`"
    return f"K has {entries} free entries, past this method's limit of {limit}; use {instead}"


def begin(run: Run) -> Scored:
    """Find the start, and write row 0 of the trace."""
    start = first_start(run)
    run.record(*start)
    return start


def search_from(start: Scored, run: Run) -> Search:
    return Search(WorstNorm(run.problem, run, start.K), Structure.of(run.problem), run.record)


def search_method(
    summary: str,
    options: type[OptionsT],
    steps: Callable[[OptionsT, Generator, Oracle, Point], Steps],
    objection: Callable[[Problem], str | None] = too_large,
) -> Method:
    """The method that takes `steps` from the start, until they end or the run does."""

    def solve(run: Run, chosen: OptionsT) -> StopReason:
        start = begin(run)
        return search_from(start, run).finish(partial(steps, chosen, run.rng), start, chosen)

    return Method(summary, options, objection, solve)
