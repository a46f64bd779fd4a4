"""Synthesis from a simulator alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Matrix
from solvers.declaring.shapes import as_numbers, refusal
from solvers.errors import Fault, InvalidProblem, SynthesisFailed
from solvers.methods import model_free_ns, ns
from solvers.methods.table import check_options
from solvers.problem.structure import Pattern
from solvers.problem.system import System
from solvers.run.ledger import Ledger, Move, Scored, Stop
from solvers.run.results import Progress, Result
from solvers.run.settings import DEFAULTS, Settings
from solvers.search.region import Region
from solvers.search.rollouts import Simulator

NO_PROOF = (
    "There is no model, so there is no certificate: J is an estimate over a finite window, "
    "which tends to be low, and nothing proves that K stabilizes."
)


@np.errstate(all="ignore")
def synthesize_model_free(
    simulator: Simulator,
    K0: ArrayLike,
    disturbances: int,
    settings: Settings = DEFAULTS,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Improve a stabilizing K0 by `model_free_ns`, on a plant known only through `simulator`.

    `disturbances` is the number of the simulator's disturbance channels. Raises
    `SynthesisFailed` if its outputs at K0 are not finite.
    """
    if settings.method.strip().lower() not in ("auto", "model_free_ns"):
        raise InvalidProblem(Fault("/method", "With no model, the method is `model_free_ns`"))
    if disturbances < 1:
        raise InvalidProblem(Fault("/disturbances", "disturbances must be at least 1"))
    options = check_options("model_free_ns", settings.options)
    assert isinstance(options, model_free_ns.ModelFreeOptions)
    start = _check_start(K0)
    ledger, last = Ledger(settings, on_progress, cancelled), Scored(start, np.inf)

    def record(K: Matrix, estimate: float, move: Move) -> None:
        nonlocal last
        if ledger.best is None and not np.isfinite(estimate):
            raise SynthesisFailed("The simulator's outputs at K0 are not finite: K0 must stabilize")
        last = Scored(K, estimate)  # the lowest estimate would merely be the luckiest
        ledger.record(K, estimate, move)

    region = Region.whole(Pattern(np.ones(start.shape, bool)))
    try:
        reason = model_free_ns.descend(
            [(simulator, disturbances)], start, region, options, ledger, record
        )
    except Stop as stop:
        reason = stop.reason
    return Result(
        K=last.K,
        J=last.J,
        norms=(last.J,),
        peak_frequency=None,
        method="model_free_ns",
        stop_reason=reason,
        iterations=ledger.iteration,
        evaluations=ledger.evaluations,
        seconds=ledger.seconds,
        certificate=None,
        stationarity=ledger.stationarity,
        rollouts=ledger.rollouts,
        warnings=(NO_PROOF,),
        controller=System.of_gain(last.K, last.K.shape),
    )


def _check_start(K0: ArrayLike) -> Matrix:
    start = as_numbers("K0", K0)
    if start.ndim != 2:
        raise refusal("K0", "K0 must be a list of rows: inputs × measurements")
    if start.size > ns.MOST_FREE_ENTRIES:
        limit = f"past this method's limit of {ns.MOST_FREE_ENTRIES}"
        raise refusal("K0", f"K0 has {start.size} entries, {limit}")
    return start
