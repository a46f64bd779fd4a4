"""A loop with a dead time: finer approximations, until the controller cannot tell the difference.

A search makes the most of its model, so the order that is enough depends on the controller that
comes of it. Each design is measured on the true dead time, and done again where J differs.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.analysis.dead_time import true_norm
from solvers.analysis.norm import peak
from solvers.arrays import Matrix
from solvers.errors import InvalidProblem, SynthesisFailed
from solvers.goals.gain import Gain
from solvers.problem.connections import series, side_by_side, static
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.system import System
from solvers.problem.weighted import weighted_plant
from solvers.request.loops.pade import MAX_ORDER
from solvers.request.problems import make_problem
from solvers.run.ledger import Stop
from solvers.run.results import CUT_SHORT, StopReason
from solvers.run.rounds import Round
from solvers.run.run import Run, Tuner

AGREEMENT = 1e-3
"""How near the approximation's J must be to the true loop's."""

GROWTH = 1.25
"""From one order that is tried to the next. High orders are slow, and loosen the lower bound."""

LAST_CHANCE = 24
"""The one order that is tried once the true loop is unstable. A design that is unstable there too
leans on whatever model it gets, and higher orders would only take time."""

POLISH = 150
"""Evaluations for each parameter, from a start that is near its minimum."""

SMALL_T = 0.1
"""Whatever the phase of so small a T, S stays within about as much of 1."""

ROLLED_OFF = (
    "The weights leave the loop's gain high at frequencies where no approximation follows the "
    "dead time. This controller was made to roll off there, which may cost some J."
)
REMEDY = "A sample_time takes the dead time exactly, and a larger W2 or W3 asks less of it."


def on_true_dead_time(tune: Tuner) -> Tuner:
    return lambda run: _refined(run, tune) if _order(run.problem) else tune(run)


def _refined(run: Run, tune: Tuner) -> StopReason:
    reason = run.follow(tune, "the search")
    while run.best and reason not in CUT_SHORT:
        K = run.best.K
        finer = _finer(run.problem, K)
        if finer is None:
            if not (
                _is_users_order(run.problem) or _is_staged(run.problem) or _is_true(run.problem, K)
            ):
                reason = _rolled_off(run, tune, K) or reason
            break
        run.restate(finer)
        again = (
            partial(_polished, tune, reason) if finer.K0 is K and not _is_staged(finer) else tune
        )
        reason = run.follow(again, "the search")
        if run.best is None or reason in CUT_SHORT:
            with suppress(Stop):
                run.keep(K)
    if proved := run.conclude():
        _report(run, proved.certificate.K)
    return reason


def _polished(tune: Tuner, reason: StopReason, run: Run) -> StopReason:
    """A search that has had its restarts on the coarser model only needs to settle on this one."""
    trial = Round(run, run.problem, evaluations=POLISH * (run.problem.allowed.size + 1))
    trial.follow(tune, "the search")
    run.keep(trial.best.K) if trial.best else run.spend(0)
    return "stationary" if reason in ("optimal", "target") else reason


def _finer(problem: Problem, K: Matrix) -> Problem | None:
    """With the first order that shows what K does to the true loop.

    None where the present order does, or is the user's own, or cannot rise.
    """
    if _is_users_order(problem):
        return None
    document = problem.document()
    plants_alone = {name: v for name, v in document.items() if name not in ("K0", "controller")}
    true, finer = _true_norms(problem, K), problem
    least, most = (1, MAX_ORDER) if max(true) < math.inf else (LAST_CHANCE, LAST_CHANCE)
    with suppress(InvalidProblem):  # too many states
        while not _shows(finer, problem, K, true) and _order(finer) < most:
            order = min(max(math.ceil(GROWTH * _order(finer)), least), most)
            finer = make_problem(**plants_alone, pade_order=order).visiting(problem.visited)
    if finer is problem:
        return None
    finer = replace(finer, controller=problem.controller, order=problem.order)
    # A search need not begin afresh. Any other design makes a controller of another order.
    known = [K] if isinstance(problem.order, int) else []
    start = next(
        (G for G in [*known, problem.K0] if G is not None and finer.is_stabilized_by(G)), None
    )
    return replace(finer, K0=start, understood=problem.understood)


def _is_staged(problem: Problem) -> bool:
    """Whether more than one search makes its design, so that no single round can redo that."""
    return bool(problem.goal or problem.ranges)


def _is_users_order(problem: Problem) -> bool:
    stated = problem.understood
    return any("pade_order" in part for part in [stated, *stated.get("plants", [])])


def _is_true(problem: Problem, K: Matrix) -> bool:
    return _shows(problem, problem, K, _true_norms(problem, K))


def _channels(model: Problem, problem: Problem) -> list[Plant]:
    """The model's plants, and their channels that the problem's goals are about."""
    goals = [goal for goal in problem.goals if isinstance(goal, Gain)]
    own = (goal.plant(plant) for goal in goals for plant in model.plants)
    return [*model.plants, *(plant for plant in own if plant.loop)]


def _true_norms(problem: Problem, K: Matrix) -> list[float]:
    return [_on_true_loop(plant, K) for plant in _channels(problem, problem)]


def _shows(model: Problem, problem: Problem, K: Matrix, true: list[float]) -> bool:
    norms = (peak(plant, K).J for plant in _channels(model, problem))
    return all(map(_agree, norms, true))


def _rolled_off(run: Run, tune: Tuner, K: Matrix) -> StopReason | None:
    """No order is enough for K: design once more, with T kept small where the model is wrong."""
    problem = run.problem
    J, true = _norm(problem, K), _true_norm(problem, K)
    guarded = tuple(_guarded(plant, J / SMALL_T) for plant in problem.plants)
    trial = Round(run, replace(problem, plants=guarded))
    with suppress(SynthesisFailed):
        trial.follow(tune, "the search")
    if trial.best and _true_norm(problem, trial.best.K) < true:
        run.restate(problem)
        run.findings |= trial.findings
        run.warn(ROLLED_OFF)
        return run.follow(lambda run: _kept(run, trial), "the search")
    return None


def _kept(run: Run, trial: Round) -> StopReason:
    assert trial.best
    run.keep(trial.best.K)
    return "stationary"


def _guarded(plant: Plant, height: float) -> Plant:
    """With a further weight on T, which rises to `height` before the approximation fails."""
    loop = plant.loop
    if not (loop and loop.dead_time):
        return plant
    corner, p = loop.dead_time.order / loop.dead_time.delays.max(), len(loop.G.D)
    one, root = np.eye(p), math.sqrt(corner)
    high_pass = System(-corner * one, root * one, -root * one, one)
    weight = series(high_pass, high_pass, static(height * one))
    if loop.W3:
        weight = series(static(np.vstack([one, one])), side_by_side(loop.W3, weight))
    return weighted_plant(replace(loop, W3=weight), plant.time)


def _order(problem: Problem) -> int:
    loops = (plant.loop for plant in problem.plants if plant.loop)
    return max((loop.dead_time.order for loop in loops if loop.dead_time), default=0)


def _norm(problem: Problem, K: Matrix) -> float:
    return max(peak(plant, K).J for plant in problem.plants)


def _true_norm(problem: Problem, K: Matrix) -> float:
    return max(_on_true_loop(plant, K) for plant in problem.plants)


def _on_true_loop(plant: Plant, K: Matrix) -> float:
    return true_norm(plant, K) if plant.loop and plant.loop.dead_time else peak(plant, K).J


def _agree(approximate: float, true: float) -> bool:
    return math.isclose(approximate, true, rel_tol=AGREEMENT)


def _report(run: Run, K: Matrix) -> None:
    order, approximate, true = (
        _order(run.problem),
        _norm(run.problem, K),
        _true_norm(run.problem, K),
    )
    model = f"a Padé approximation of order {order}"
    if true == math.inf:
        cause = f"The controller stabilizes {model}, but not the loop with its true dead time."
        raise SynthesisFailed(f"{cause} {REMEDY}")
    run.findings["dead_time"] = {"pade_order": order, "J": true}
    norm = "the norm from w to z" if run.problem.goal else "J"
    verdict = f"within {AGREEMENT:.1%} of the approximation's."
    if not _agree(approximate, true):
        verdict = f"which is not the approximation's {approximate:.6g}. {REMEDY}"
    run.warn(
        f"The proof is about {model} in place of the dead time. On the true dead time, a sweep "
        f"puts {norm} at {true:.6g}, {verdict}"
    )
