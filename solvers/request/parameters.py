"""The field `parameters`, and the ranges that it gives a problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from solvers.arrays import Vector
from solvers.certificate.verifier.ranges.formulas import OnBoxes, Parameters, Scalar
from solvers.certificate.verifier.ranges.pieces import halves
from solvers.certificate.verifier.ranges.statement import MOST_UNCERTAIN
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.scalars import read_number
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.declaring.wording import pointer_to, quoted
from solvers.errors import Fault, InvalidProblem
from solvers.expressions import FUNCTIONS, Expression, evaluate, parse
from solvers.problem.plant import Plant
from solvers.problem.ranges import Ranges
from solvers.problem.time_domain import TimeDomain
from solvers.request.forms import Family, Form, Given

MOST_PARAMETERS, LONGEST_NAME = 200, 64

MOST_HALVINGS, MOST_BOXES = 60, 2000
"""An expression that has no bound on boxes this small, or on this many, is taken to have none."""


def _parameters(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise invalid('parameters must be an object, as in {"m": [0.8, 1.2], "g": 9.81}')
    if len(value) > MOST_PARAMETERS:
        raise invalid(f"there are {len(value)} parameters; the limit is {MOST_PARAMETERS}")
    faults, found = Faults(), {}
    for name, given in value.items():
        with faults.gathered(pointer_to(str(name))):
            found[_name(name)] = _value(given, name)
    faults.raise_any()
    if (count := sum(isinstance(each, list) for each in found.values())) > MOST_UNCERTAIN:
        raise invalid(f"{count} parameters have a range; the limit is {MOST_UNCERTAIN}")
    return found


def _name(name: Any) -> str:
    if not (isinstance(name, str) and name.isidentifier() and len(name) <= LONGEST_NAME):
        raise invalid(f"{quoted(name)} is no name: use letters, digits and _, a letter first")
    if name in (*FUNCTIONS, "pi"):
        raise invalid(f"{name} means something already; give the parameter another name")
    return name


def _value(given: Any, name: str) -> float | list[float]:
    ends = given.tolist() if isinstance(given, np.ndarray) else given
    ends = ends if isinstance(ends, list | tuple) else [ends, ends]
    if len(ends) != 2:
        raise invalid(f"{name} must be a number, or its range [low, high]")
    low, high = (read_number(end, name) for end in ends)
    if low > high:
        raise invalid(
            f"the range of {name}, [{low:g}, {high:g}], is empty: the low end comes first"
        )
    if max(-low, high) > LARGEST_ENTRY:
        raise invalid(f"{name} must be at most {LARGEST_ENTRY:g} in size")
    return low if low == high else [low, high]


Listed = Annotated[
    dict[str, Any],
    PlainValidator(_parameters, json_schema_input_type=dict[str, float | tuple[float, float]]),
]


def nominal_values(parameters: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(np.mean(value)) for name, value in parameters.items()}


def ranges_of(
    parameters: Mapping[str, Any],
    form: Form,
    plants: Sequence[Given],
    time: TimeDomain,
    step: float | None,
) -> Ranges | None:
    """None where every parameter is a constant."""
    if not (names := tuple(sorted(n for n, v in parameters.items() if isinstance(v, list)))):
        return None
    nominal, box = nominal_values(parameters), np.array([parameters[name] for name in names])
    constants = {name: value for name, value in nominal.items() if name not in names}
    families: Sequence[Family]
    try:
        families = [form.family(given, time, step, nominal, names) for given in plants]
        formulas, obstacle = [family.texts() for family in families], None
    except InvalidProblem as error:
        families = [_Pointwise(form, given, time, step, constants) for given in plants]
        formulas, obstacle = [], str(error)
    parsed = [parse(text, nominal, at) for text, at in _texts(formulas, form, len(plants))]
    for expression in parsed:
        _require_bounded(expression, Parameters(constants, names), box)
    for name in () if obstacle else names:
        if not any(name in expression.names for expression in parsed):
            detail = f"{name} has a range, but the plant does not depend on it"
            raise invalid(detail, f"/parameters{pointer_to(name)}")
    build = partial(_plants, families)
    ranges = Ranges(names, box[:, 0], box[:, 1], constants, build, formulas, obstacle)
    for corner in product(*box):
        ranges.at(np.array(corner))
    return ranges


@dataclass(frozen=True)
class _Pointwise:
    """A plant that can be built at any values, but not written in formulas."""

    form: Form
    given: Given
    time: TimeDomain
    step: float | None
    constants: Mapping[str, float]

    def at(self, values: Mapping[str, float]) -> Plant:
        return self.form.build(self.given, self.time, self.step, {**self.constants, **values}).plant

    def texts(self) -> dict[str, Any]:
        return {}


def _plants(families: Sequence[Family], values: Mapping[str, float]) -> tuple[Plant, ...]:
    try:
        return tuple(family.at(values) for family in families)
    except InvalidProblem as error:
        where = ", ".join(f"{name} = {value:.9g}" for name, value in values.items())
        faults = (Fault(fault.pointer, f"At {where}: {fault.detail}") for fault in error.faults)
        raise InvalidProblem(*faults) from None


def _texts(formulas: Sequence[Given], form: Form, plants: int) -> Iterator[tuple[str, str]]:
    """Each text once, with the first place where the request has it, or has what it comes from."""
    places: dict[str, str] = {}
    for matrices in formulas:
        for name, rows in matrices.items():
            for i, row in enumerate(rows):
                for j, entry in enumerate(row):
                    if isinstance(entry, str):
                        own = f"/{name}/{i}/{j}" if name in form.fields else f"/{form.fields[0]}"
                        places.setdefault(entry, own if plants == 1 else "/plants")
    yield from places.items()


class _Watched(OnBoxes):
    """Fails at the first operation whose result has no bound."""

    def __init__(self, where: str) -> None:
        self._where = where

    def checked(self, value: Scalar) -> Scalar:
        if np.isfinite(value.balls.sizes()).all():
            return value
        raise ValueError(
            f"a denominator here can vanish inside the ranges, or a function leave its domain, "
            f"near {self._where}"
        )


@np.errstate(all="ignore")
def _require_bounded(expression: Expression, parameters: Parameters, box: Vector) -> None:
    used = [index for index, name in enumerate(parameters.names) if name in expression.names]
    boxes = box[None]
    for halving in range(MOST_HALVINGS if used else 0):
        values = parameters.on(boxes[..., 0], boxes[..., 1])
        bounds = evaluate(expression, OnBoxes(), values).balls.bounds()
        boxes = boxes[np.broadcast_to(~np.isfinite(bounds.ravel()), len(boxes))]
        if not len(boxes):
            return
        if len(boxes) > MOST_BOXES:
            break
        suspect, boxes = boxes[:1], halves(boxes, [used[halving % len(used)]] * len(boxes))
    if used:
        where = ", ".join(f"{parameters.names[i]} = {suspect[0, i].mean():.4g}" for i in used)
        evaluate(expression, _Watched(where), parameters.on(suspect[..., 0], suspect[..., 1]))
