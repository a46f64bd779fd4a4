"""The table of methods, and the choice of one for a problem."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from solvers.declaring.names import nearest_name
from solvers.errors import Fault, InvalidProblem
from solvers.methods import bfgs, goldstein, gs, ingd, lmi, model_free_ns, ns, riccati
from solvers.problem.problem import Problem
from solvers.run.method import Method
from solvers.run.settings import Options, Settings

METHODS: dict[str, Method] = {
    "goldstein": goldstein.METHOD,
    "gs": gs.METHOD,
    "ns": ns.METHOD,
    "model_free_ns": model_free_ns.METHOD,
    "ingd": ingd.METHOD,
    "bfgs": bfgs.METHOD,
    "riccati": riccati.METHOD,
    "lmi": lmi.METHOD,
    "auto": replace(
        bfgs.METHOD, summary="`riccati` where it applies, else `bfgs`, whose options these are."
    ),
}


def choose_method(problem: Problem | None, settings: Settings) -> tuple[str, Options]:
    """The method that will run, and its options. With no problem, only checks the settings."""
    name = settings.method.strip().lower()
    if name not in METHODS:
        raise InvalidProblem(Fault("/method", _unknown("method", settings.method, METHODS)))
    options = check_options(name, settings.options)
    if problem is None:
        return name, options
    if name == "auto":
        name = "bfgs" if riccati.METHOD.objection(problem) else "riccati"
        options = options if name == "bfgs" else riccati.METHOD.options()
    if objection := METHODS[name].objection(problem):
        raise InvalidProblem(Fault("/method", objection))
    return name, options


def check_options(method: str, given: dict[str, Any]) -> Options:
    model = METHODS[method].options
    faults, values = [], {}
    for typed, value in given.items():
        name = typed.strip().lower()
        pointer = "/options/" + typed[:100].replace("~", "~0").replace("/", "~1")
        if name not in model.model_fields:
            faults.append(
                Fault(pointer, _unknown(f"option of `{method}`", typed, model.model_fields))
            )
        elif name in values:
            faults.append(Fault(pointer, f"The option {name} is given twice"))
        elif isinstance(value, bool):
            faults.append(Fault(pointer, f"The option {name} cannot be true or false"))
        elif value is not None:
            values[name] = value.strip().lower() if isinstance(value, str) else value
    try:
        options = model.model_validate(values)
    except ValidationError as error:
        faults += map(_fault, error.errors())
    if faults:
        raise InvalidProblem(*faults)
    return options


def _unknown(kind: str, name: str, known: Collection[str]) -> str:
    if meant := nearest_name(name, known):
        return f"{name[:100]!r} is no {kind}; did you mean {meant}?"
    return f"{name[:100]!r} is no {kind}; there are {', '.join(known) or 'none'}"


def _fault(error: ErrorDetails) -> Fault:
    name = error["loc"][0]
    demand = error["msg"].removeprefix("Input should").split(", unable")[0].replace("valid ", "")
    return Fault(f"/options/{name}", f"The option {name} must{demand}".replace("a int", "an int"))
