"""The type of the field `goals`, and the problem that has them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from solvers.arrays import Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.names import offer
from solvers.declaring.wording import quoted
from solvers.goals.listed import objective
from solvers.goals.stable_controller import StableController
from solvers.problem.problem import Problem
from solvers.problem.specification import Specification
from solvers.problem.system import System
from solvers.request.controllers.checks import refuse_entries
from solvers.request.goals import forms
from solvers.request.goals.signals import Names, signals
from solvers.request.loops.weights import MAX_STATES

KINDS: dict[str, type[forms.GoalForm]] = {
    "gain": forms.NormForm,
    "h2": forms.NormForm,
    "tracking": forms.TrackingForm,
    "poles": forms.PolesForm,
    "margins": forms.MarginsForm,
    "stable_controller": forms.StableControllerForm,
}

MOST_GOALS = 32
"""Each costs a norm in every step of the search, and a witness in the certificate."""


def _goal(value: Any, info: ValidationInfo) -> forms.GoalForm:
    if isinstance(value, forms.GoalForm):
        return value
    given = {"kind": value} if isinstance(value, str) else value
    if not isinstance(given, Mapping):
        raise invalid(f'a goal is an object such as {{"kind": "h2"}}, not {quoted(value)}')
    name = next((name for name in given if str(name).strip().lower() == "kind"), None)
    if name is None:
        raise invalid(f"a goal needs a kind: {', '.join(KINDS)}", "/kind")
    if (kind := str(given[name]).strip().lower()) not in KINDS:
        raise invalid(f"{quoted(given[name])} is no kind of goal; {offer(kind, KINDS)}", "/kind")
    return KINDS[kind].read({**given, name: kind}, Reading.of(info))


def _listed(value: Any) -> Sequence[Any]:
    """One goal stands for a list of it, as MATLAB writes that."""
    goals = value if isinstance(value, list | tuple) else [value]
    if len(goals) > MOST_GOALS:
        raise invalid(f"there are {len(goals)} goals; the limit is {MOST_GOALS}")
    return goals


_Typed = (
    forms.NormForm
    | forms.TrackingForm
    | forms.PolesForm
    | forms.MarginsForm
    | forms.StableControllerForm
)
_Goal = Annotated[forms.GoalForm, PlainValidator(_goal, json_schema_input_type=_Typed)]
Goals = Annotated[list[_Goal], BeforeValidator(_listed)]


def with_goals(
    problem: Problem, listed: Sequence[forms.GoalForm] | None, names: Names | None
) -> Problem:
    named = names.given() if names else {}
    setting, faults = forms.Setting(problem, signals(problem.plants, named)), Faults()
    if named:
        problem = replace(problem, understood={**problem.understood, "names": named})
    if not listed:
        return problem
    goals = []
    for index, form in enumerate(listed):
        with faults.gathered(f"/goals/{index}"):
            goals.append(form.specification(setting))
            _require_possible(goals[-1], problem)
    faults.raise_any()
    if (states := sum(goal.states for goal in goals)) > MAX_STATES:
        detail = f"The goals' weights have {states} states together; the limit is {MAX_STATES}"
        raise invalid(detail, "/goals")
    return replace(
        problem,
        goal=partial(objective, tuple(goals)),
        goals=tuple(goals),
        warnings=(*problem.warnings, *setting.warnings),
        understood={**problem.understood, "goals": [form.given() for form in listed]},
    )


def _require_possible(goal: Specification, problem: Problem) -> None:
    """Refuse a goal that the controller's very structure rules out."""
    forbidden = np.any([goal.forbids(plant) for plant in problem.plants], axis=0)
    if structure := problem.controller:
        theta = np.clip(np.full(structure.size, np.pi), structure.lower, structure.upper)
        typical = System.of_gain(structure.gains(theta[None])[0], problem.gain_shape)
        direct = (typical.D[forbidden] != 0).any()
        integrates = structure.fields(typical.gain).get("pid", {}).get("Ki", 0)
        if isinstance(goal, StableController) and np.any(integrates):
            raise invalid('An integrator is not stable: leave this goal out, or take a "pd"')
    else:
        direct = not problem.order and forbidden[problem.mask].all()
    if direct:
        raise invalid(
            "The controller passes this channel's input straight to its output, so the H2 norm is "
            "infinite. Take a controller with states and no D, or a weight that falls off"
        )


def require_finite_goals(problem: Problem, K: Matrix, name: str) -> None:
    """Of a controller that the user brings."""
    D = System.of_gain(K, problem.gain_shape).D
    for goal, plant in product(problem.goals, problem.plants):
        refuse_entries(name, K, (D != 0) & goal.forbids(plant), f"so {goal.label} is infinite")
