"""`riccati`: the central gain of the game Riccati equation, at a level γ just above J*."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.certificate.game import Level, has_full_column_rank
from solvers.method import Method
from solvers.problem import Problem
from solvers.results import StopReason
from solvers.run import Proved, Run
from solvers.search.launch import begin
from solvers.settings import Options

UNBOUNDED = 3.0
"""A gain that grows by this factor within the tolerance is on its way to infinity."""
RETREAT = 4.0
"""The factor by which γ's distance from J* grows where rounding has spoilt a gain or its proof."""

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
    optimum = run.prover.optimum()
    if not optimum or not (proved := _best_proved(run, optimum.level)):
        run.warn("The Riccati equation gave no gain in double precision. This K is only a start.")
        if run.best is None:
            begin(run)
        return "stalled"
    J = proved.worst.J
    run.record(proved.certificate.K, J)
    return "stationary" if optimum.level.gamma * (1 + run.settings.tolerance) >= J else "stalled"


def _best_proved(run: Run, lowest: Level) -> Proved | None:
    """Of the central gains, the one whose proved J is least. Nearly always the first."""
    best, bound = None, math.inf
    for level in _levels(run, lowest):
        if level.gamma * (1 + run.settings.tolerance / 2) >= bound:
            break
        K = level.gain()
        if run.norm(K) < bound and (proved := run.prove(K)).upper_bound <= bound:
            best, bound = proved, proved.upper_bound
            if bound <= lowest.gamma * (1 + 0.9 * run.settings.tolerance):
                break
    return best


def _levels(run: Run, lowest: Level) -> Iterator[Level]:
    """Levels further and further above J*."""
    game, distance = lowest.game, run.settings.tolerance / 2
    eased = game.level(lowest.gamma * (1 + distance)) if game.continuous else None
    if eased and np.abs(lowest.gain()).max() > UNBOUNDED * np.abs(eased.gain()).max():
        run.warn(UNBOUNDED_GAIN)
        yield eased
        distance *= RETREAT
    else:
        yield lowest
    while distance < 1:
        if level := game.level(lowest.gamma * (1 + distance)):
            yield level
        distance *= RETREAT


METHOD = Method(
    summary="The optimal state feedback, from a Riccati equation and an iteration on γ.",
    options=RiccatiOptions,
    objection=objection,
    solve=solve,
)
