"""`riccati`: the central gain of the game Riccati equation, at a level γ just above J*.

Where the full order is asked for and a static gain cannot match it, `full_order` takes over.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count, takewhile

import numpy as np
from numpy.linalg import LinAlgError

from solvers.methods import full_order, lone_goal
from solvers.problem.problem import Problem
from solvers.riccati.game import Level, has_full_column_rank
from solvers.run.ledger import NO_MOVE, Scored
from solvers.run.method import Method
from solvers.run.proving import Proved
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.run.settings import Options
from solvers.run.warnings import UNBOUNDED_GAIN
from solvers.search.launch import begin

FINEST = 1e-11
"""A finer tolerance than this is beyond any proof in doubles, and is not pursued."""
GOOD_ENOUGH = 0.9
"""Of the tolerance, for the upper bound's distance from J*. The rest is the lower bound's."""
UNBOUNDED = 3.0
"""A gain that grows by this factor within the tolerance is on its way to infinity."""
RETREAT, FARTHEST = 4.0, 100.0
"""Where rounding spoils a gain or its proof, γ/J* − 1 grows by this factor, up to this value."""

LONG = 250
"""States. Past this a proof takes seconds, so the gain is reported first, for a job cut short."""


class RiccatiOptions(Options):
    """`riccati` has no options."""


def objection(problem: Problem) -> str | None:
    if channel := lone_goal.channel_problem(problem):
        return objection(channel)
    if problem.order == "full" and not problem.restriction:
        return None
    return _objection_to_static(problem)


def _objection_to_static(problem: Problem) -> str | None:
    if problem.structure:
        return (
            "`riccati` is for state feedback, or the full order, on one plant; "
            f"with {problem.restriction or problem.structure}, use `bfgs`"
        )
    plant = problem.plants[0]
    if "R" not in plant.stated and not has_full_column_rank(plant.D12):
        return (
            "`riccati` needs a cost on every input (D12 of full column rank); use `bfgs` or `lmi`"
        )
    return None


def solve(run: Run, options: RiccatiOptions) -> StopReason:
    if channel := lone_goal.channel_problem(run.problem):
        return lone_goal.solve(run, channel, lambda own: solve(own, options))
    if _objection_to_static(run.problem):
        return full_order.solve(run, options)
    if run.problem.K0 is not None:
        begin(run)
    if (target := run.settings.target) and (level := run.prover.game.level(target)):
        run.offer(level.gain())  # it is gentler than the optimal gain
    optimum, tolerance = run.prover.optimum(), max(run.settings.tolerance, FINEST)
    if not optimum or not (proved := _best_proved(run, optimum.level, tolerance)):
        run.warn("The Riccati equation gave no gain in double precision. This K is only a start.")
        if run.best is None:
            begin(run)
        return "stalled"
    J = proved.worst.value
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
            gain = Scored(K, run.norm(K))
            if len(level.P) > LONG and run.iteration < 0 and math.isfinite(gain.J):
                run.write_row(gain, NO_MOVE, gain)
            if bound > gain.J and (proved := run.prove(K)).upper_bound <= bound:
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
    summary="The optimal state feedback or full-order controller, from Riccati equations.",
    options=RiccatiOptions,
    objection=objection,
    solve=solve,
)
