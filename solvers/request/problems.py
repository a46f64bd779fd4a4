"""Building a `Problem` from the fields of a request."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.shapes import refusal
from solvers.errors import InvalidProblem
from solvers.problem.problem import Problem
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request import fields, plants
from solvers.request.controllers import checks
from solvers.request.controllers.brought import as_gain, read_brought
from solvers.request.controllers.choice import Setting
from solvers.request.controllers.field import OrderForm
from solvers.request.controllers.pid import PidForm
from solvers.request.forms import Form, build_plants, form_of
from solvers.request.goals.field import require_finite_goals, with_goals
from solvers.request.loops import family as loops
from solvers.request.parameters import nominal_values, ranges_of
from solvers.request.time_hint import LOOKS_CONTINUOUS, looks_continuous
from solvers.run.settings import Settings

Stated = TypeVar("Stated", bound=fields.Problem)

FORMS = (plants.FORM, loops.FORM)

_SEPARABLE = {"A", "B", "Q", "R", "N", "K0", "mask", "gain_limit"}
"""Without one of these the rest can still be checked; without C2, say, a good K0 would not fit."""

_IN_THE_LIBRARY = Reading(advice=dict.fromkeys(Settings.model_fields, "it belongs in Settings"))


def make_problem(
    A: ArrayLike | None = None,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    *,
    K0: Any = None,
    time: str | None = None,
    sample_time: float | None = None,
    mask: ArrayLike | None = None,
    gain_limit: float | None = None,
    plants: Sequence[Mapping[str, Any]] | None = None,
    **matrices: Any,
) -> Problem:
    """Check a problem, or raise `InvalidProblem` with every fault that can be told so far.

    `matrices` are the other fields of `fields.Problem`, such as B1 and C2. A number stands for a
    1×1 matrix, and a flat list for a row or a column; nothing is ever transposed.
    """
    named = {"A": A, "B": B, "Q": Q, "R": R, "K0": K0, "time": time, "sample_time": sample_time}
    named |= {"mask": mask, "gain_limit": gain_limit, "plants": plants}
    given, faults = {name: value for name, value in named.items() if value is not None}, Faults()
    _, problem = read_problem(fields.Problem, given | matrices, _IN_THE_LIBRARY, faults)
    faults.raise_any()
    assert problem is not None
    return problem


def check_gain(problem: Problem, K: Any, name: str = "K") -> Matrix:
    """K as a matrix, if it has the problem's structure and stabilizes every plant."""
    faults = Faults()
    with faults.gathered(f"/{name}"):
        K = K if isinstance(K, np.ndarray) else read_brought(K, name, Reading())
    faults.raise_any()
    gain = as_gain(K, name, _setting(problem), problem)
    checks.require_mask(problem.mask, gain, name)
    if limit := problem.constraints().get("gain_limit"):
        checks.refuse_entries(name, gain, np.abs(gain) > limit, f"past the gain_limit {limit:g}")
    if problem.controller:
        checks.require_structure(problem.controller, gain, name)
    require_finite_goals(problem, gain, name)
    if name == "K0" or not problem.ranges:  # the job tells where in the ranges a K is unstable
        checks.require_stabilizing(problem, gain, name)
    return gain


def read_problem(
    declared: type[Stated], value: Any, reading: Reading, faults: Faults
) -> tuple[Stated, Problem | None]:
    """The sound fields of `value`, and their problem if they make one. Else `faults` says why."""
    names = map(str, value) if isinstance(value, Mapping) else ()
    reading = replace(reading, has_parameters="parameters" in (n.strip().lower() for n in names))
    stated, unread = declared.salvage(value, reading, faults)
    missing = unread & fields.Problem.model_fields.keys()
    if missing <= _SEPARABLE:
        try:
            problem = _build(stated)
        except InvalidProblem as error:
            faults += [fault for fault in error.faults if fault.pointer[1:] not in missing]
        else:
            return stated, None if missing else problem
    return stated, None


def _build(stated: fields.Problem) -> Problem:
    shared, listed = stated.given(fields.Plant), [own.given() for own in stated.plants or ()]
    form = form_of(FORMS, shared, listed)
    time = _time_domain(stated, form)
    if stated.goals and form is loops.FORM and not {"W1", "W2", "W3"} & {*shared}.union(*listed):
        shared["W1"] = 1.0  # so that J, if no goal is an objective, is the peak of S
    parameters, step = stated.parameters or {}, stated.sample_time
    values = nominal_values(parameters)
    built, understood, warnings = build_plants(form, shared, listed, time, step, values)
    ranges = ranges_of(parameters, form, [shared | own for own in listed or [{}]], time, step)
    mask = None if stated.mask is None else checks.check_mask(stated.mask, built[0])
    free = np.ones(built[0].gain_shape, bool) if mask is None else mask
    rest = {
        "time": (time if stated.sample_time else built[0].time).name,
        "sample_time": stated.sample_time,
        "mask": None if mask is None else mask.astype(int),
        "gain_limit": stated.gain_limit,
        "parameters": stated.parameters,
    }
    understood |= {name: value for name, value in rest.items() if value is not None}
    if stated.time is None and time is DISCRETE and any(map(looks_continuous, built)):
        warnings += (LOOKS_CONTINUOUS,)
    problem = Problem(built, None, free, stated.gain_limit, warnings, understood, ranges=ranges)
    problem = _with_controller(problem, stated, form.order)
    problem = with_goals(problem, stated.goals, stated.names)
    return problem if stated.K0 is None else _with_start(problem, stated.K0)


def _with_controller(problem: Problem, stated: fields.Problem, default: int | str) -> Problem:
    """Where none is asked for, a controller that the user brings says what kind is meant."""
    setting, asked, faults = _setting(problem), stated.controller, Faults()
    name = "K" if getattr(stated, "K", None) is not None else "K0"
    if asked is None and (brought := getattr(stated, name)) is not None:
        with suppress(InvalidProblem):  # it is refused in its turn
            states = setting.plant.order_of(as_gain(brought, name, setting))
            if name == "K" and isinstance(brought, PidForm):
                asked = brought.like()
            default = default or states
    if asked is None and not default:
        return problem
    asked = asked or OrderForm.read({"order": default})
    with faults.gathered("/controller"):
        structure, order = asked.choice(setting)
        if structure and not structure.size and name != "K":
            raise invalid("the controller has nothing left to tune; /evaluate judges a given one")
    faults.raise_any()
    understood = {**problem.understood, "controller": asked.document()}
    return replace(problem, controller=structure, order=order, understood=understood)


def _with_start(problem: Problem, K0: Any) -> Problem:
    start = check_gain(problem, K0, "K0")
    if (
        isinstance(problem.order, int)
        and (order := problem.plants[0].order_of(start)) > problem.order
    ):
        raise refusal("K0", f"K0 has the order {order}, but `controller` asks for {problem.order}")
    return replace(problem, K0=start, understood={**problem.understood, "K0": start})


def _setting(problem: Problem) -> Setting:
    step = problem.understood.get("sample_time") or problem.time.boundary
    return Setting(problem.plants[0], problem.mask, problem.gain_limit, step)


def _time_domain(stated: fields.Problem, form: Form) -> TimeDomain:
    time = {None: form.time, "discrete": DISCRETE, "continuous": CONTINUOUS}[stated.time]
    if stated.sample_time is not None and time is DISCRETE and not form.has_period:
        raise refusal(
            "sample_time",
            'sample_time samples a continuous plant: add time "continuous", or leave it out if A '
            "and B are already discrete",
        )
    return time
