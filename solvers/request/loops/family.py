"""A loop over the ranges of its parameters: matrices of formulas, with the same states throughout.

A system that names no uncertain parameter is the one that the loop has at any single value.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from solvers.expressions.formulas import Formula, Term
from solvers.problem.connections import as_matrix, series, side_by_side
from solvers.problem.loop import DeadTime, Loop
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, TimeDomain
from solvers.problem.weighted import weighted_matrices, weighted_plant
from solvers.request.forms import Form, Given
from solvers.request.loops.fields import LoopFields
from solvers.request.loops.form import WEIGHTS, from_loop
from solvers.request.loops.pade import pade
from solvers.request.modes import unreachable_mode
from solvers.request.systems.fields import Written
from solvers.request.systems.models import Model, refused
from solvers.request.systems.reading import Context, read_system
from solvers.request.systems.uncertain import Unknowns


@dataclass(frozen=True, eq=False)
class Family:
    loop: Loop
    """Each entry of its matrices is a float or a `Formula`."""
    time: TimeDomain
    unknowns: Unknowns

    def at(self, values: Mapping[str, float]) -> Plant:
        """The plant at these values of the uncertain parameters."""
        loop, unknowns = self.loop, self.unknowns
        W1, W2, W3, Wd = (W and unknowns.at(W, values) for W in (getattr(loop, n) for n in WEIGHTS))
        if true := loop.dead_time:
            true = DeadTime(
                unknowns.at(true.G, values), unknowns.numbers(true.delays, values), true.order
            )
        found = Loop(unknowns.at(loop.G, values), W1, W2, W3, Wd, dead_time=true)
        return weighted_plant(found, self.time)

    def texts(self) -> dict[str, list[list[float | str]]]:
        """The general plant's matrices, as a request would state them on the parameters."""
        return {
            name: [[x.text if isinstance(x, Formula) else float(x) for x in row] for row in matrix]
            for name, matrix in weighted_matrices(self.loop).items()
            if name != "D22" or (matrix != 0).any()
        }


def loop_family(
    given: Given,
    time: TimeDomain,
    step: float | None,
    nominal: Mapping[str, float],
    uncertain: Collection[str],
) -> Family:
    """`nominal` has a value for every parameter, and the loop is checked at those."""
    plant, unknowns = from_loop(given, time, step, nominal).plant, Unknowns(nominal, uncertain)
    assert plant.loop
    loop, G = plant.loop, read_system(given["G"], "/G", Context(time, step, nominal))
    if unknowns.named_in([given["G"], given.get("delay")]):
        _require_unsampled(G, plant.time)
        loop = _with_process(loop, given, G, unknowns)
    weights = [getattr(loop, name) for name in WEIGHTS]
    for index, name in enumerate(WEIGHTS):
        if unknowns.named_in(given.get(name)):
            model = read_system(given[name], f"/{name}", Context(G.time, step, nominal))
            _require_unsampled(model, plant.time)
            weights[index] = _weight(given[name], model, len(weights[index].D), unknowns)
    W1, W2, W3, Wd = weights
    return Family(replace(loop, W1=W1, W2=W2, W3=W3, Wd=Wd), plant.time, unknowns)


FORM = Form(
    tuple(LoopFields.model_fields), CONTINUOUS, from_loop, loop_family, "full", has_period=True
)


def _require_unsampled(model: Model, time: TimeDomain) -> None:
    if model.time is not time and model.realized().order:
        cause = "is uncertain, and its sampled form is no formula in the parameters"
        raise refused(model.pointer, f"{cause}: write it in z, or leave sample_time out")


def _weight(written: Written, model: Model, rows: int, unknowns: Unknowns) -> System:
    system = unknowns.system(written, model)
    poles = np.linalg.eigvals(unknowns.at(system, unknowns.nominal).A)
    if (model.time.growth(poles) >= model.time.boundary).any():
        cause = "is uncertain, so its pole on the boundary cannot be moved for you"
        raise refused(model.pointer, f"{cause}: write it just inside, as in 1/(s+0.0001)")
    return side_by_side(*[system] * rows) if model.shape == (1, 1) else system


def _with_process(loop: Loop, given: Given, G: Model, unknowns: Unknowns) -> Loop:
    process = bare = unknowns.system(given["G"], G)
    entries, delays = unknowns.entries(given["G"], G)
    delays, dead_time = delays + unknowns.terms(given.get("delay", 0.0)), None
    if (delays != 0).any():
        if G.time is not CONTINUOUS:
            raise refused("/delay", "cannot go with an uncertain G in z: write z^-k into G")
        if loop.dead_time is None:
            raise refused("/G", "has an uncertain dead time, whose range must lie above 0")
        dead_time = DeadTime(bare, delays, order := loop.dead_time.order)
        if (delays == delays[0]).all():
            process = series(side_by_side(*(_pade(delay, order) for delay in delays[0])), bare)
        else:
            process = as_matrix(
                [
                    [series(_pade(delays[i, j], order), entry) for j, entry in enumerate(row)]
                    for i, row in enumerate(entries)
                ]
            )
    A, B, C, _ = unknowns.at(process, unknowns.nominal)
    if len(A) and (mode := unreachable_mode(G.time, A, B) or unreachable_mode(G.time, A.T, C.T)):
        cause = f"is uncertain, and its entries share the unstable pole at {mode}"
        raise refused("/G", f"{cause}: give it as a state space, which has that pole once")
    return replace(loop, G=process, dead_time=dead_time)


def _pade(delay: Term, order: int) -> System:
    if not isinstance(delay, Formula):
        return pade(delay, order)
    A, B, C, D = pade(1.0, order)
    pace = np.array(1.0 / delay, object)
    return System(A * pace, B * pace, C, D)
