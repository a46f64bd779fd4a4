"""`riccati` for a lone `gain` or `h2` goal, whose channel is a plant like any other."""

import math
from collections.abc import Callable
from dataclasses import replace

from solvers.analysis.reduction import balanced
from solvers.goals.gain import Gain
from solvers.goals.h2 import H2
from solvers.methods.full_order import TOWARDS_ZERO, VANISHED
from solvers.problem.general import general
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.riccati.game import has_full_column_rank
from solvers.riccati.h2 import h2_controllers
from solvers.run.results import StopReason
from solvers.run.rounds import Round
from solvers.run.run import UPPER_MARGIN, Run

SETTLED = 0.3
"""Of the tolerance: where the least H2 norm is only approached, a smaller fall is the last."""


def channel_problem(problem: Problem) -> Problem | None:
    """The problem of the goal's own plant, if there is just one goal and it is an objective."""
    match problem.goals:
        case [Gain(limit=None) as goal]:
            plants = tuple(_with_output(goal.plant(plant)) for plant in problem.plants)
            return replace(problem, plants=plants, goal=None, goals=(), K0=None)
    return None


def _with_output(plant: Plant) -> Plant:
    """Whoever sees Q and R takes every input to have a cost, which a channel may have dropped."""
    if has_full_column_rank(plant.D12):
        return plant
    names = ("A", "B", "B1", "C1", "D11", "D12", "C2", "D21")
    return general(
        plant.time, D22=plant.process.D, **{name: getattr(plant, name) for name in names}
    )


def solve(run: Run, channel: Problem, for_gain: Callable[[Run], StopReason]) -> StopReason:
    (goal,) = run.problem.goals
    assert isinstance(goal, Gain)
    if run.problem.K0 is not None:
        run.offer(run.problem.K0)
    if isinstance(goal, H2):
        return _least_h2(run, channel)
    floor = run.proving.prover.lower_bound or 0.0
    near_enough = floor / (1 - run.settings.tolerance * (1 - UPPER_MARGIN))
    target = max(run.settings.target or 0.0, near_enough if channel.structure else 0.0)
    own = Round(run, channel, target=target / goal.weight or None, traced=False)
    reason = own.follow(for_gain, "riccati")
    run.warnings += [warning for warning in own.warnings if warning not in run.warnings]
    if own.best:
        run.record(own.best.K, run.norm(own.best.K))
    return "stationary" if reason == "target" else reason


def _least_h2(run: Run, channel: Problem) -> StopReason:
    plant, norms = channel.plants[0], [math.inf]
    for controller in h2_controllers(plant):
        J = run.offer((balanced(controller, plant.time) if controller.order else controller).gain)
        if J == math.inf:
            continue
        norms.append(J)
        if norms[-2] * (1 - SETTLED * run.settings.tolerance) < J:
            break
        if VANISHED * norms[1] >= J:
            run.warn(TOWARDS_ZERO.format(J=J))
            break
    return "stationary"
