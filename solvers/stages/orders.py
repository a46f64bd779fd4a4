"""The order `least`: the fewest states found that come within the tolerance of any order's best.

Each order starts from the best controller of the order below, among others, so J never rises.
"""

import math
from contextlib import suppress
from functools import partial

from solvers.errors import SynthesisFailed
from solvers.methods import riccati
from solvers.problem.problem import Problem
from solvers.run.ledger import Scored, Stop
from solvers.run.results import StopReason
from solvers.run.rounds import Round
from solvers.run.run import UPPER_MARGIN, Run, Tuner
from solvers.search.guesses import reduced

EFFORT = 4000, 300
"""Evaluations for one order: so many, and so many more for each parameter."""

MOST_EFFORT = 3e9
"""Evaluations × states³, for all the orders below one that is known to be good enough."""


def over_orders(tune: Tuner) -> Tuner:
    return lambda run: _least(run, tune) if run.problem.order == "least" else tune(run)


def _least(run: Run, tune: Tuner) -> StopReason:
    problem, orders = run.problem, []
    run.findings["orders"] = orders
    full = _best_of_any_order(run, tune)
    target = _good_enough(run, full)
    fallback = _cut_down(run, full, target)
    enough = problem.plants[0].order_of(fallback.K)
    try:
        for order in range(enough):
            starts = [run.best.K] if run.best else []
            trial = problem.of_order(order, *starts)
            best = _tuned(
                Round(run, trial, evaluations=_effort(trial, enough), target=target), tune
            )
            if best and (not run.best or run.best.J > best.J):
                orders.append({"order": order, "J": run.norm(best.K)})
                run.keep(best.K)
            elif run.best:
                orders.append({"order": order, "J": run.best.J})
            if run.best and target >= run.best.J:
                return "stationary"
            run.spend(0)
    except Stop as stop:
        if stop.reason in ("optimal", "target"):
            return stop.reason
        run.warn("The search was cut short, so fewer states than these may do.")
        with suppress(Stop):
            _settle_for(run, fallback, enough, orders)
        return stop.reason
    _settle_for(run, fallback, enough, orders)
    return "stationary"


def _best_of_any_order(run: Run, tune: Tuner) -> Scored:
    problem = run.problem.of_order("full")
    full = Round(run, problem, evaluations=_effort(problem, 1), traced=False)
    if problem.restriction is None:
        tune = partial(riccati.solve, options=riccati.RiccatiOptions())
    full.follow(tune, "full order")
    if full.best is None:
        raise SynthesisFailed("No controller of the full order was found that stabilizes.")
    return full.best


def _good_enough(run: Run, full: Scored) -> float:
    """The J that can be proved within the tolerance, or else the one that is so near `full`'s."""
    tolerance, floor = run.settings.tolerance, run.proving.prover.lower_bound or 0.0
    provable = floor / (1 - tolerance * (1 - UPPER_MARGIN))
    return max(
        run.settings.target or 0, provable if provable >= full.J else full.J * (1 + tolerance)
    )


def _cut_down(run: Run, full: Scored, target: float) -> Scored:
    """The smallest reduction of `full` that is good enough with no tuning, by bisection."""
    fails, enough = -1, run.problem.plants[0].order_of(full.K)
    smallest = full
    while enough - fails > 1:
        order = (fails + enough) // 2
        allowed = run.problem.of_order(order).allowed
        gains = map(allowed.nearest, reduced(run.problem.plants[0], full.K, order))
        scored = (Scored(K, run.norm(K)) for K in gains)
        if good := next((gain for gain in scored if target >= gain.J), None):
            enough, smallest = order, good
        else:
            fails = order
    return smallest


def _effort(problem: Problem, orders: int) -> float:
    states = sum(plant.states + len(problem.allowed.support) for plant in problem.plants)
    affordable = max(EFFORT[0] / 10, MOST_EFFORT / orders / states**3)
    return min(EFFORT[0] + EFFORT[1] * problem.allowed.size, affordable)


def _tuned(trial: Round, tune: Tuner) -> Scored | None:
    with suppress(SynthesisFailed):
        trial.follow(tune, "search")
    return trial.best


def _settle_for(run: Run, gain: Scored, order: int, orders: list[dict[str, float]]) -> None:
    if (run.best.J if run.best else math.inf) > gain.J:
        orders.append({"order": order, "J": gain.J})
        run.record(*gain)
