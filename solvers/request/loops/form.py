"""From G and its weights to a general plant."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solvers.arrays import Matrix
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.problem.loop import DeadTime, Loop
from solvers.problem.plant import Hold
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.problem.weighted import weighted_plant
from solvers.request.forms import Built, Given
from solvers.request.loops.delays import approximated, sampled, stepped
from solvers.request.loops.pade import likely_order
from solvers.request.loops.weights import MAX_STATES, read_weight
from solvers.request.modes import ALIASED, hold_blur, unreachable_mode
from solvers.request.systems.copies import without_copies
from solvers.request.systems.models import Model, StateSpace, bounded, refused, within_range
from solvers.request.systems.reading import Context, constants, read_system
from solvers.request.systems.transfers import beyond_boundary

WEIGHTS = ("W1", "W2", "W3", "Wd")

PRINTED = 2e-3
"""How far coefficients with three or four digits may be from the model that they came from."""


def from_loop(
    given: Given,
    time: TimeDomain,
    step: float | None,
    values: Mapping[str, float] | None = None,
) -> Built:
    """`time` is that of the systems which do not say, and `values` those of the parameters."""
    context = Context(time, step, values or {})
    G = _read_process(given, context)
    context = replace(context, time=G.time)
    weights, warnings = _read_weights(given, G, context)
    loop = Loop(G.realized(), weights.get("W1"), weights.get("W2"), weights.get("W3"))
    if isinstance(G, StateSpace) or G.shape != (1, 1):
        _require_movable(loop.G, G.time)
        warnings += _near_copies(G, loop.G)
    with within_range("/G"):
        loop = _with_dead_time(replace(loop, Wd=weights.get("Wd")), G, given, context)
        states = loop.G.order + sum(weight.order for weight in weights.values())
        if not 1 <= states <= MAX_STATES:
            cause = f"and its weights have {states} states together; a loop has 1 to {MAX_STATES}"
            raise refused("/G", cause)
        plant = weighted_plant(loop, DISCRETE if step else G.time)
        if not all((np.abs(M) <= LARGEST_ENTRY).all() for M in plant.stated.values()):
            raise OverflowError
    return Built(plant, given, tuple(warnings))


def _read_process(given: Given, context: Context) -> Model:
    match given.get("G"):
        case None:
            raise refused("/G", "is required: it is the process that the weights are about")
        case [first, _, *_] if not isinstance(first, list):
            raise refused(
                "/G",
                "is a flat list. Write [[a, b]] for two inputs, [[a], [b]] for two outputs, or "
                '{"num": [...], "den": [...]} for coefficients',
            )
    G = read_system(given["G"], "/G", context)
    if not G.nonzero.any():
        raise refused("/G", "is zero, so no controller has any effect")
    if G.time is CONTINUOUS and context.time is DISCRETE and not context.step:
        raise refused("/G", "is continuous, but time is discrete: give sample_time to sample it")
    return G


def _read_weights(given: Given, G: Model, context: Context) -> tuple[dict[str, System], list[str]]:
    if not given.keys() & {"W1", "W2", "W3"}:
        raise invalid(
            "A loop needs a weight to say what is wanted: W1 on the error, W2 on the control or "
            "W3 on the output, or else `goals`. For a bandwidth of 1, try "
            'W1 = "(s/2+1)/(s+0.001)" and W2 = 0.1',
            "/W1",
        )
    weights, warnings, faults = {}, [], Faults()
    for name in (name for name in WEIGHTS if name in given):
        with faults.gathered():
            channels = G.shape[name in ("W2", "Wd")]
            weights[name], found = read_weight(
                given[name], f"/{name}", channels, context, feeds=name == "Wd"
            )
            warnings += found
    faults.raise_any()
    return weights, warnings


def _read_delays(given: Given, G: Model, context: Context) -> Matrix:
    delays, (p, m) = constants(given.get("delay", 0.0), "/delay", context.values), G.shape
    if delays.shape not in [(), (1,), (m,), (1, 1), (1, m), (p, 1), (p, m)]:
        forms = f"one number, a list of {m} for its inputs, or a {p}×{m} matrix"
        raise refused("/delay", f"does not fit G, which takes {forms}")
    if not ((delays >= 0) & (delays <= LARGEST_ENTRY)).all():
        raise refused("/delay", f"must be from 0 to {LARGEST_ENTRY:g}")
    return np.where(G.nonzero, G.delays + delays, 0)


def _with_dead_time(loop: Loop, G: Model, given: Given, context: Context) -> Loop:
    """The loop with G as the design sees it."""
    delays, bare, step = _read_delays(given, G, context), loop.G, context.step
    if G.time is DISCRETE:
        return replace(loop, G=stepped(G, bare, delays, step))
    if step:
        try:
            process = bounded(sampled(G, bare, delays, step))
        except OverflowError:
            cause = f"The state of G overflows within a sample_time of {step:g}"
            raise invalid(cause, "/sample_time") from None
        if bare.order and (blur := hold_blur(Hold(bare.A, bare.B, bare.B, step))) > 1:
            _require_movable(process, DISCRETE, blur, np.abs(bare.B).max() * step)
        return replace(loop, G=process)
    if not delays.any():
        return loop
    order = given.get("pade_order") or likely_order(loop, delays.max())
    process = approximated(G, bare, delays, order)
    return replace(loop, G=process, dead_time=DeadTime(bare, delays, order))


def _near_copies(G: Model, bare: System) -> list[str]:
    def unstable(system: System) -> int:
        poles = np.linalg.eigvals(system.A).astype(complex)
        return int(np.count_nonzero(beyond_boundary(poles, G.time) >= 0))

    if isinstance(G, StateSpace) or (count := unstable(bare)) < 2:
        return []
    with within_range("/G"):
        fewer = unstable(without_copies(G.entries(), G.time, PRINTED))
    if fewer >= count:
        return []
    return [
        f"As written, G has {count} unstable poles, but within {PRINTED:.1%} it has {fewer}. Such "
        "near copies take huge gains to stabilize. If its numbers are rounded from a state space, "
        "give that in their place."
    ]


def _require_movable(G: System, time: TimeDomain, blur: float = 1.0, push: float = 0.0) -> None:
    """`blur` and `push` allow for the rounding of a hold, and for the terms that its B sums."""
    pairs = [(G.A, G.B, push, "no input reaches"), (G.A.T, G.C.T, 0.0, "no output shows")]
    for A, B, terms, cause in pairs if G.order else []:
        if mode := unreachable_mode(time, A, B, blur, np.full_like(B, terms)):
            advice = ALIASED if blur > 1 else ""
            raise refused(
                "/G", f"cannot be stabilized: {cause} its unstable mode at {mode}{advice}"
            )
