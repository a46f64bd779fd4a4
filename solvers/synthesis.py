"""The whole job as one call."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.methods.table import METHODS, choose_method
from solvers.problem.problem import Problem
from solvers.problem.system import System
from solvers.request.problems import check_gain
from solvers.run.advice import appraisal
from solvers.run.edge import on_the_edge
from solvers.run.ledger import Scored
from solvers.run.results import Progress, Result, StopReason
from solvers.run.run import Run
from solvers.run.settings import DEFAULTS, Settings
from solvers.run.verdicts import goal_fields, require_goals_met
from solvers.run.warnings import warnings_on
from solvers.stages.dead_time import on_true_dead_time
from solvers.stages.orders import over_orders
from solvers.stages.ranges import judged_over_ranges, over_ranges
from solvers.stages.requirements import or_nearest, with_requirements


@np.errstate(all="ignore")
def synthesize(
    problem: Problem,
    settings: Settings = DEFAULTS,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Find the controller with the least J, and prove bounds on it.

    `on_progress` gets every row of the trace. Once `cancelled` returns true, the best gain so
    far is the result. Raises `InvalidProblem` if the method does not apply, and
    `SynthesisFailed` if it finds no stabilizing gain, or none that meets the requirements.
    """
    name, options = choose_method(problem, settings)
    run = Run(problem, settings.suited_to(problem), on_progress, cancelled)
    tune = over_orders(with_requirements(lambda run: METHODS[name].solve(run, options)))
    reason = run.follow(on_true_dead_time(or_nearest(over_ranges(tune))), name)
    return require_goals_met(_result(run, name, reason))


@np.errstate(all="ignore")
def evaluate(problem: Problem, K: Any, settings: Settings = DEFAULTS) -> Result:
    """The J and the certificate of a controller that the caller brings."""
    gain = check_gain(problem, K)
    problem = replace(problem, order=problem.order or problem.plants[0].order_of(gain))
    run = Run(problem, settings.suited_to(problem))
    run.follow(on_true_dead_time(lambda run: _judge(run, gain)), "evaluate")
    return require_goals_met(_result(run, "evaluate", "evaluated"))


def _judge(run: Run, K: Matrix) -> StopReason:
    if run.problem.ranges:
        judged_over_ranges(run, K)
    elif run.offer(K) == np.inf:
        _require_clear_of_the_edge(run.problem, K)
    return "evaluated"


def _require_clear_of_the_edge(problem: Problem, K: Matrix) -> None:
    for plant in problem.plants:
        if edge := on_the_edge(plant, K):
            raise SynthesisFailed(f"{edge}.")


def _result(run: Run, method: str, reason: StopReason) -> Result:
    problem, proved = run.problem, run.conclude()
    if proved is None:
        causes = " ".join(run.warnings) or f"It ended as {reason}."
        raise SynthesisFailed(f"`{method}` has no stabilizing gain with a finite norm. {causes}")
    certificate, K = proved.certificate, proved.certificate.K
    if certificate.upper_bound is None:
        _require_clear_of_the_edge(problem, K)
    if certificate.optimal and reason in ("stationary", "stalled", "evaluated"):
        reason = "optimal"
    return Result(
        K=K,
        J=proved.worst.value,
        norms=tuple(reading.value for reading in proved.readings),
        peak_frequency=proved.worst.frequency,
        method=method,
        stop_reason=reason,
        iterations=max(run.iteration, 0),
        evaluations=run.evaluations,
        certificate=certificate,
        stationarity=run.stationarity,
        rollouts=run.rollouts,
        warnings=tuple(warnings_on(run, proved)),
        controller=System.of_gain(K, problem.gain_shape),
        time=problem.time.name,
        sample_time=problem.understood.get("sample_time"),
        **problem.allowed.fields(K),
        **goal_fields(certificate),
        **appraisal(run, Scored(K, proved.worst.value)),
        **run.findings,
        seconds=run.seconds,  # read last, since the appraisal takes time too
    )
