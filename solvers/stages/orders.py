"""The order `least`: the fewest states found that come within the tolerance of any order's best.

Each order starts from the best controller of the order below, among others, so J never rises.
"""

from contextlib import suppress
from functools import partial

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.methods import riccati
from solvers.problem.problem import Problem
from solvers.run.ledger import Scored, Stop
from solvers.run.results import CUT_SHORT, StopReason
from solvers.run.rounds import Round
from solvers.run.run import UPPER_MARGIN, Run, Tuner
from solvers.search.guesses import reduced
from solvers.stages.prospects import with_prospects

EFFORT = 1500, 150
"""Evaluations for one order: so many, and so many more for each parameter."""

MOST_EFFORT = 3e9
"""Evaluations × states³, for all the orders below one that is known to be good enough."""


def over_orders(tune: Tuner) -> Tuner:
    return lambda run: (_least if run.problem.order == "least" else with_prospects)(run, tune)


def _least(run: Run, tune: Tuner) -> StopReason:
    full = _best_of_any_order(run, tune)
    target = _good_enough(run, full)
    fallback = full if run.problem.goal else _cut_down(run, full, target)
    reason: StopReason = "stationary"
    run.findings["orders"] = []
    try:
        for order in range(_order(run, fallback.K)):
            _try_order(run, tune, order, target, among=_order(run, fallback.K))
            if run.best and target >= run.best.J:
                return reason
    except Stop as stop:
        if (reason := stop.reason) in ("optimal", "target"):
            return reason
        run.warn("The search was cut short, so fewer states than these may do.")
    if not run.best or run.best.J > fallback.J:
        run.findings["orders"].append({"order": _order(run, fallback.K), "J": fallback.J})
        if reason in CUT_SHORT:  # however near the bound it is, it may not be the least
            with suppress(Stop):
                run.record(*fallback)
        else:
            run.record(*fallback)
    return reason


def _try_order(run: Run, tune: Tuner, order: int, target: float, among: int) -> None:
    known = [K for K in (run.problem.K0, run.best and run.best.K) if K is not None]
    problem = run.problem.of_order(order, *(K for K in known if _order(run, K) <= order))
    if not problem.allowed.size:  # an H2 goal may rule out every entry of a static gain
        return
    trial = Round(run, problem, evaluations=_effort(problem, among), target=target)
    with suppress(SynthesisFailed):
        trial.follow(tune, "search")
    try:
        run.keep(trial.best.K) if trial.best else run.spend(0)
    finally:
        if run.best:
            run.findings["orders"].append({"order": order, "J": run.best.J})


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
    fails, enough = -1, _order(run, full.K)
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


def _order(run: Run, K: Matrix) -> int:
    return run.problem.plants[0].order_of(K)
