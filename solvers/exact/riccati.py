"""`riccati`: the central gain of the game Riccati equation, at a level γ just above J*."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.optimum import Optimum
from solvers.errors import SynthesisFailed
from solvers.method import Method
from solvers.problem import Problem
from solvers.results import StopReason
from solvers.run import Run
from solvers.settings import Options

UNBOUNDED = 3.0
"""A gain that grows by this factor within the tolerance is on its way to infinity."""
RETREAT = 4.0
"""The factor by which γ's distance from J* grows where rounding has spoilt a gain."""


class RiccatiOptions(Options):
    """`riccati` has no options."""


def objection(problem: Problem) -> str | None:
    if problem.structure:
        return f"`riccati` is for state feedback on one plant; with {problem.structure}, use `bfgs`"
    D12 = problem.plants[0].D12
    sizes = np.abs(D12).max(axis=0)
    if not sizes.all() or np.linalg.matrix_rank(D12 / sizes) < len(sizes):
        return (
            "`riccati` needs a cost on every input (D12 of full column rank); use `bfgs` or `lmi`"
        )
    return None


def solve(run: Run, options: RiccatiOptions) -> StopReason:
    optimum = run.prover.optimum()
    best = np.inf
    for gamma, K in _gains(run, optimum):
        if best <= gamma:
            break
        best = min(best, run.offer(K))
    if best == np.inf and run.problem.K0 is None and not optimum.levels:
        raise SynthesisFailed("the Riccati equation has no stabilizing solution at any level γ")
    return "stalled"


def _gains(run: Run, optimum: Optimum) -> Iterator[tuple[float, Matrix]]:
    """Central gains with their levels, further and further above J*."""
    if not optimum.levels:
        return
    lowest = optimum.levels[-1]
    game = lowest.game
    K, distance = lowest.gain(), run.settings.tolerance / 2
    eased = game.level(lowest.gamma * (1 + distance)) if game.continuous else None
    if eased and np.abs(K).max() > UNBOUNDED * np.abs(eased.gain()).max():
        run.warn(
            "J* is approached only as the gain grows without bound. This K is finite; "
            "a wider tolerance or a gain_limit gives a smaller one."
        )
    else:
        yield lowest.gamma, K
    while distance < 1:
        if level := game.level(lowest.gamma * (1 + distance)):
            yield level.gamma, level.gain()
        distance *= RETREAT


METHOD = Method(
    summary="The optimal state feedback, from a Riccati equation and an iteration on γ.",
    options=RiccatiOptions,
    objection=objection,
    solve=solve,
)
