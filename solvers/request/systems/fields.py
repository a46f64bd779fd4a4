"""The declaration of a system, in each of its forms.

A system's field holds plain JSON values under their proper names. What they mean waits for the
rest of the request, which has the time domain and the parameters.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from solvers.declaring.declared import Declared, Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.matrices import Axes
from solvers.declaring.scalars import Magnitude, Number, decimal_in, one_of, read_number
from solvers.declaring.shapes import X
from solvers.declaring.wording import quoted
from solvers.request.systems.ratios import MAX_DEGREE

Written: TypeAlias = Any
"""A number, a text, one of the objects below, or a matrix of those."""

MAX_CHANNELS = 50
"""Rows or columns of a matrix of entries. A state space may have more."""
MAX_CHARACTERS = 100_000
"""Of all the texts of one system."""
DEEPEST = 6
"""Lists and objects around a number: a matrix of entries with complex poles has five."""

STATE_SPACE = {
    "A": Axes(X, X),
    "B": Axes(X, "input"),
    "C": Axes("output", X),
    "D": Axes("output", "input"),
}


def _plain(value: Any, depth: int = 0) -> Any:
    """What JSON would make of it, with a complex number as [re, im]."""
    if depth > DEEPEST:
        raise invalid("these lists are nested more deeply than any form of a system")
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, complex):
        return [value.real, value.imag] if value.imag else value.real
    if isinstance(value, list | tuple):
        return [item if type(item) is float else _plain(item, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {name: _plain(item, depth + 1) for name, item in value.items()}
    return value


def _characters(value: Any) -> int:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return sum(_characters(item) for item in items if type(item) is not float)
    return len(value) if isinstance(value, str) else 0


def _require_matrix(rows: list[Any], name: str) -> None:
    if not all(isinstance(row, list) and row and len(row) == len(rows[0]) for row in rows):
        raise invalid(f"the rows of {name} must be lists of one length")
    if max(len(rows), len(rows[0])) > MAX_CHANNELS:
        raise invalid(f"{name} has over {MAX_CHANNELS} rows or columns; give it as a state space")


def _polynomials(value: Any, info: ValidationInfo) -> Any:
    """One list of coefficients, or a matrix of them."""
    name = str(info.field_name)

    def polynomial(item: Any) -> list[float]:
        listed = item if isinstance(item, list) else [item]
        if not 1 <= len(listed) <= MAX_DEGREE + 1:
            raise invalid(f"{name} has {len(listed)} coefficients; give 1 to {MAX_DEGREE + 1}")
        numbers = [read_number(x, f"a coefficient of {name}") for x in listed]
        if name == "den" and not any(numbers):
            raise invalid("den is zero")
        return numbers

    if not (isinstance(value, list) and any(isinstance(row, list) for row in value)):
        return polynomial(value)
    if not any(isinstance(item, list) for row in value if isinstance(row, list) for item in row):
        if len(value) == 1:  # a row vector, as scipy and MATLAB keep one
            return polynomial(value[0])
        raise invalid(
            f"with several channels, {name}[i][j] is a list: that from input j to output i"
        )
    _require_matrix(value, name)
    return [[polynomial(item) for item in row] for row in value]


def _roots(value: Any, info: ValidationInfo) -> Any:
    name, listed = str(info.field_name), value if isinstance(value, list) else [value]
    if len(listed) > MAX_DEGREE:
        raise invalid(f"there are {len(listed)} {name}; the limit is {MAX_DEGREE}")
    roots = []
    for root in listed:
        parts = root if isinstance(root, list) else [root]
        if not 1 <= len(parts) <= 2:
            raise invalid(f"each of {name} is a number, or [re, im]")
        roots.append(complex(*(read_number(part, f"one of {name}") for part in parts)))
    # Computed conjugates can differ in their last digits.
    above = Counter(f"{root.real:.9g}, ±{root.imag:.9g}" for root in roots if root.imag > 0)
    below = Counter(f"{root.real:.9g}, ±{-root.imag:.9g}" for root in roots if root.imag < 0)
    for lone in (above - below) + (below - above):
        raise invalid(f"complex {name} come in conjugate pairs: list both of [{lone}]")
    return _plain(roots)


def _with_texts(axes: Axes, value: Any, name: str, reading: Reading) -> Any:
    """A matrix as plain lists, in which a text that is no number stays a text."""
    return replace(axes, texts=True).read(value, name, reading).tolist()


def _state_matrix(value: Any, info: ValidationInfo) -> Any:
    name = str(info.field_name)
    if isinstance(value, list) and all(row == [] for row in value):
        return None  # of a system without states
    return _with_texts(STATE_SPACE[name], value, name, Reading.of(info))


Polynomials = Annotated[list[float] | list[list[list[float]]], BeforeValidator(_polynomials)]
Roots = Annotated[list[float | list[float]], BeforeValidator(_roots)]
Rows = Annotated[Any, PlainValidator(_state_matrix, json_schema_input_type=list[list[float | str]])]
OwnTime = Annotated[Literal["discrete", "continuous"], one_of("discrete", "continuous")]


class _Timed(Declared):
    time: OwnTime | None = Field(None, description="Where it differs from the request's.")

    ADVICE: ClassVar[Mapping[str, str]] = {
        "delay": "a dead time goes beside G, as the request's delay",
        **dict.fromkeys(["dt", "ts"], 'give "time": "discrete" here, and sample_time beside G'),
    }


class Coefficients(_Timed):
    """num/den, highest power first. With several channels, num[i][j] leads from j to i."""

    num: Polynomials
    den: Polynomials = Field(description="Nested as num is, or one for all the entries.")

    WHAT: ClassVar[str] = "a transfer function"

    @model_validator(mode="after")
    def _alike(self) -> Self:
        num, den = (
            (len(side), len(side[0])) if isinstance(side[0], list) else None
            for side in (self.num, self.den)
        )
        if den not in (None, num):
            raise invalid("den must have the rows and columns of num, or be one list", "/den")
        return self


class ZerosAndPoles(_Timed):
    """gain · Π(s − zero)/Π(s − pole). A complex one is [re, im], and its conjugate is listed."""

    zeros: Roots = []  # noqa: RUF012
    poles: Roots = []  # noqa: RUF012
    gain: Number

    WHAT: ClassVar[str] = "a system by its zeros and poles"


class StateMatrices(_Timed):
    """ẋ (or x⁺) = Ax + Bu,  y = Cx + Du."""

    A: Rows = None
    B: Rows = None
    C: Rows = None
    D: Rows = Field(None, description="0 by default.")

    WHAT: ClassVar[str] = "a state space"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        missing = [name for name in "ABC" if getattr(self, name) is None]
        if missing and (len(missing) < 3 or self.D is None):
            raise invalid(f"a state space needs A, B and C; {missing[0]} is missing")
        return self


class WeightShape(Declared):
    """A first-order weight, by its gain at both ends and the frequency at which it is 1."""

    low: Annotated[Number, Field(ge=0)]
    crossover: Magnitude
    high: Annotated[Number, Field(ge=0)]

    WHAT: ClassVar[str] = "a weight's shape"

    @model_validator(mode="after")
    def _crosses(self) -> Self:
        if not min(self.low, self.high) < 1 < max(self.low, self.high):
            raise invalid(
                "one of low and high must be above 1 and the other below; neither is in dB"
            )
        return self


_OBJECTS: list[type[Declared]] = [Coefficients, ZerosAndPoles, StateMatrices, WeightShape]
_FORMS = (
    'a number, a text such as "1/(s+1)", {"num", "den"}, {"zeros", "poles", "gain"}, '
    '{"A", "B", "C", "D"}, {"low", "crossover", "high"} or a matrix of such entries'
)


def _single(value: Any, name: str, reading: Reading) -> Written:
    if isinstance(value, str) and decimal_in(value) is None:
        return value
    if isinstance(value, str | int | float):
        return read_number(value, name)
    given = {str(key).strip().lower() for key in value} if isinstance(value, dict) else set()
    shared = {form: given & {*map(str.lower, form.model_fields)} - {"time"} for form in _OBJECTS}
    form = max(_OBJECTS, key=lambda form: len(shared[form]))
    if not shared[form]:
        raise invalid(f"{name} is {quoted(value)}; a system is {_FORMS}")
    return {key: item for key, item in dict(form.read(value, reading)).items() if item is not None}


def _entry(value: Any, name: str, place: str, reading: Reading) -> Written:
    faults = Faults()
    with faults.gathered(under=place):
        match entry := _single(value, f"an entry of {name}", reading):
            case {"A": _} | {"D": _} | {"num": [list(), *_]}:
                raise invalid(f"an entry of {name} must be a transfer function with one channel")
    faults.raise_any()
    return entry


def written_system(value: Any, name: str, reading: Reading) -> Written:
    """Any form of a system, under its proper names. Faults point from the field down."""
    value = _plain(value)
    if _characters(value) > MAX_CHARACTERS:
        raise invalid(f"the texts of {name} have over {MAX_CHARACTERS:,} characters together")
    if not isinstance(value, list):
        return _single(value, name, reading)
    if not any(isinstance(row, list) for row in value):
        _require_matrix([value], name)
        return [_entry(item, name, f"/{i}", reading) for i, item in enumerate(value)]
    _require_matrix(value, name)
    return [
        [_entry(item, name, f"/{i}/{j}", reading) for j, item in enumerate(row)]
        for i, row in enumerate(value)
    ]


def _system(value: Any, info: ValidationInfo) -> Written:
    return written_system(value, str(info.field_name), Reading.of(info))


def _delays(value: Any, info: ValidationInfo) -> Written:
    return _with_texts(STATE_SPACE["D"], _plain(value), str(info.field_name), Reading.of(info))


_Entry = float | str | Coefficients | ZerosAndPoles | WeightShape
SystemSchema = _Entry | StateMatrices | list[list[_Entry]]
AnySystem = Annotated[Written, PlainValidator(_system, json_schema_input_type=SystemSchema)]
Delays = Annotated[
    Written,
    PlainValidator(_delays, json_schema_input_type=float | str | list[float] | list[list[float]]),
]
