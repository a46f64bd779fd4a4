"""Building a `Problem` from the fields of a request."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Matrix
from solvers.errors import InvalidProblem
from solvers.problem.problem import Problem
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request import fields, plants
from solvers.request.declared import Reading
from solvers.request.faults import Faults
from solvers.request.forms import build_plants, form_of
from solvers.request.gain_checks import (
    check_mask,
    refuse_entries,
    require_stabilizing,
    shaped_like_gain,
)
from solvers.request.settings import Settings
from solvers.request.shapes import refusal

Stated = TypeVar("Stated", bound=fields.Problem)

FORMS = (plants.FORM,)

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


def check_gain(problem: Problem, K: ArrayLike, name: str = "K") -> Matrix:
    """K in its full shape, if it has the problem's structure and stabilizes every plant."""
    gain = shaped_like_gain(name, K, problem.plants[0])
    refuse_entries(name, gain, (gain != 0) & ~problem.mask, "where mask is 0")
    if (limit := problem.gain_limit) is not None:
        refuse_entries(name, gain, np.abs(gain) > limit, f"past the gain_limit {limit:g}")
    require_stabilizing(problem, gain, name)
    return gain


def read_problem(
    declared: type[Stated], value: Any, reading: Reading, faults: Faults
) -> tuple[Stated, Problem | None]:
    """The sound fields of `value`, and their problem if they make one. Else `faults` says why."""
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
    time = _time_domain(stated, form.time)
    built, understood, warnings = build_plants(form, shared, listed, time, stated.sample_time)
    mask = None if stated.mask is None else check_mask(stated.mask, built[0])
    free = np.ones(built[0].gain_shape, bool) if mask is None else mask
    problem = Problem(built, None, free, stated.gain_limit, warnings, understood={})
    start = None if stated.K0 is None else check_gain(problem, stated.K0, "K0")
    rest = {
        "time": time.name,
        "sample_time": stated.sample_time,
        "mask": None if mask is None else mask.astype(int),
        "gain_limit": stated.gain_limit,
        "K0": start,
    }
    understood |= {name: value for name, value in rest.items() if value is not None}
    return replace(problem, K0=start, understood=understood)


def _time_domain(stated: fields.Problem, default: TimeDomain) -> TimeDomain:
    time = {None: default, "discrete": DISCRETE, "continuous": CONTINUOUS}[stated.time]
    if stated.sample_time is not None and time is not CONTINUOUS:
        raise refusal(
            "sample_time",
            'sample_time samples a continuous plant: add time "continuous", or leave it out if A '
            "and B are already discrete",
        )
    return time
