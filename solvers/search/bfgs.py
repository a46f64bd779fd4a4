"""`bfgs`: quasi-Newton descents from several starts, then gradient sampling from the best."""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
from pydantic import Field

from solvers.arrays import Matrix
from solvers.ledger import Scored
from solvers.method import Method
from solvers.results import StopReason
from solvers.run import Run
from solvers.search import gs, quasi_newton
from solvers.search.coordinates import Structure
from solvers.search.launch import begin, search_for, too_large
from solvers.search.loop import Steps
from solvers.search.options import SearchOptions
from solvers.search.oracle import Oracle, Point
from solvers.search.stabilize import Growth
from solvers.search.starts import random_gains

HELPED = 1e-3
"""A restart has helped if it lowers the best J by this part."""

HORIZON = 10
"""A descent is given up if this many more windows at its pace would not make it the best."""


class BfgsOptions(SearchOptions):
    restarts: int = Field(
        30,
        ge=0,
        le=10_000,
        description="Where K has structure, stop after this many restarts in a row have not helped.",
    )


def solve(run: Run, options: BfgsOptions) -> StopReason:
    search = search_for(run)
    best, _ = search.descend(partial(_patient_steps, run), begin(run), options)
    if run.problem.structure:  # only then are there local minima
        fruitless, starts = 0, _restarts(run)
        while fruitless < options.restarts:
            fruitless += 1
            K = next(starts)
            if (J := run.norm(K)) < np.inf:
                found, _ = search.descend(partial(_patient_steps, run), Scored(K, J), options)
                if found.J < best.J * (1 - HELPED):
                    fruitless = 0
                best = min(best, found, key=lambda scored: scored.J)
    polish = gs.GsOptions(
        preset=options.preset, delta=1e-3, epsilon=1e-3, mu_delta=0.1, mu_epsilon=0.3
    )
    return search.descend(partial(gs.steps, polish, run.rng), best, polish)[1]


def _patient_steps(run: Run, oracle: Oracle, at: Point) -> Steps:
    recent = deque([at.cost], maxlen=20 + 2 * at.x.size)
    for there, move in quasi_newton.steps(oracle, at):
        yield there, move
        recent.append(there.cost)
        pace = recent[0] - there.cost
        behind = there.cost - run.best.J
        if (
            run.problem.structure
            and len(recent) == recent.maxlen
            and pace * HORIZON < behind + 1e-5 * there.cost
        ):
            return


def _restarts(run: Run) -> Iterator[Matrix]:
    """Stabilized gains: by turns a random one, and one near the best."""
    growth, structure = Growth(run.problem, run), Structure.of(run.problem)
    for K in random_gains(run, growth):
        yield growth.minimize(K)
        noise = run.rng.standard_normal(K.shape) * 10 ** run.rng.uniform(-1, 0.3)
        yield growth.minimize(structure.nearest(run.best.K * (1 + noise)))


METHOD = Method(
    "BFGS with restarts, then gradient sampling: the method for a gain with structure.",
    BfgsOptions,
    too_large,
    solve,
)
