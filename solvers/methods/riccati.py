"""`riccati`: the central gain of the game Riccati equation, at a level γ just above J*."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count, takewhile

import numpy as np
from numpy.linalg import LinAlgError

from solvers.methods.method import Method
from solvers.problem.problem import Problem
from solvers.request.settings import Options
from solvers.riccati.game import Level, has_full_column_rank
from solvers.run.results import StopReason
from solvers.run.run import Proved, Run
from solvers.search.launch import begin

FINEST = 1e-11
"""A finer tolerance than this is beyond any proof in doubles, and is not pursued."""
GOOD_ENOUGH = 0.9
"""Of the tolerance, for the upper bound's distance from J*. The rest is the lower bound's."""
UNBOUNDED = 3.0
"""A gain that grows by this factor within the tolerance is on its way to infinity."""
RETREAT, FARTHEST = 4.0, 100.0
"""Where rounding spoils a gain or its proof, γ/J* − 1 grows by this factor, up to this value."""

UNBOUNDED_GAIN = (
    "J* is approached only as the gain grows without bound. This K is finite; "
    "a wider tolerance or a gain_limit gives a smaller one."
)


class RiccatiOptions(Options):
    """`riccati` has no options."""


def objection(problem: Problem) -> str | None:
    if problem.structure:
        return f"`riccati` is for state feedback on one plant; with {problem.structure}, use `bfgs`"
    plant = problem.plants[0]
    if "R" not in plant.stated and not has_full_column_rank(plant.D12):
        return (
            "`riccati` needs a cost on every input (D12 of full column rank); use `bfgs` or `lmi`"
        )
    return None


def solve(run: Run, options: RiccatiOptions) -> StopReason:
    if run.problem.K0 is not None:
        begin(run)
    optimum, tolerance = run.prover.optimum(), max(run.settings.tolerance, FINEST)
    if not optimum or not (proved := _best_proved(run, optimum.level, tolerance)):
        run.warn("The Riccati equation gave no gain in double precision. This K is only a start.")
        if run.best is None:
            begin(run)
        return "stalled"
    J = proved.worst.J
    run.record(proved.certificate.K, J)
    # At J* the central gain's norm is its level. If it is not, rounding has misled the iteration.
    if math.isclose(J, optimum.level.gamma, rel_tol=tolerance):
        return "stationary"
    run.warn("Rounding kept the Riccati equation from J*. `bfgs` with this K as K0 may lower J.")
    return "stalled"


def _best_proved(run: Run, lowest: Level, tolerance: float) -> Proved | None:
    """Of the central gains, the one with the least upper bound. Nearly always the first."""
    best, bound = None, math.inf
    for level in _levels(run, lowest, tolerance):
        if level.gamma >= bound:
            break
        K = level.gain()
        with suppress(LinAlgError):
            if run.norm(K) < bound and (proved := run.prove(K)).upper_bound <= bound:
                best, bound = proved, proved.upper_bound
        if bound <= lowest.gamma * (1 + GOOD_ENOUGH * tolerance):
            break
    return best


def _levels(run: Run, lowest: Level, tolerance: float) -> Iterator[Level]:
    """Levels further and further above J*, without the lowest if its gain is needlessly large."""
    distances = takewhile(lambda d: d < FARTHEST, (tolerance / 2 * RETREAT**k for k in count()))
    eased = filter(None, (lowest.game.level(lowest.gamma * (1 + d)) for d in distances))
    if not lowest.game.continuous:
        return chain([lowest], eased)
    first = next(eased, lowest)
    if np.abs(lowest.gain()).max() > UNBOUNDED * np.abs(first.gain()).max():
        run.warn(UNBOUNDED_GAIN)
        return chain([first], eased)
    return chain([lowest, first], eased)


METHOD = Method(
    summary="The optimal state feedback, from a Riccati equation and an iteration on γ.",
    options=RiccatiOptions,
    objection=objection,
    solve=solve,
)
