"""A PID as a request states it: the bounds on one to tune, or the gains of a given one."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo

from solvers.analysis.scales import natural_rate
from solvers.arrays import Stack
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.scalars import one_of, read_number
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.problem.pid import TERMS, Gains, Pid
from solvers.request.controllers.choice import Choice, ControllerForm, Setting

KINDS = ("pid", "pi", "pd")

SHORTEST, LONGEST = 1e-5, 1e9
"""Tf's own range, in time constants of the plant's fastest pole. Sampled, it starts at half a
step, where the filter's pole is 0: below that the control would ring."""

Entry = float | list[float | None]
Term = Entry | list[list[Entry | None]]


def _entry(value: Any, name: str) -> Entry | None:
    if not isinstance(value, list | tuple):
        number = None if value is None else read_number(value, name)
        if number and abs(number) > LARGEST_ENTRY:
            raise invalid(f"{name} is {number:g}; it must be at most {LARGEST_ENTRY:g} in size")
        return number
    if len(value) != 2 or any(isinstance(end, list | tuple) for end in value):
        raise invalid(f"{name} must be a number, [low, high], or a matrix as a list of rows")
    low, high = (_entry(end, f"a bound on {name}") for end in value)
    assert not isinstance(low, list) and not isinstance(high, list)
    if low is not None and high is not None and low > high:
        raise invalid(f"{name} is [{low:g}, {high:g}]; the lower bound comes first")
    return [low, high]


def _term(value: Any, info: ValidationInfo) -> Any:
    name, rows = str(info.field_name), value.tolist() if isinstance(value, np.ndarray) else value
    if not (isinstance(rows, list | tuple) and all(isinstance(r, list | tuple) for r in rows)):
        return _entry(rows, name)
    widest = max(len(rows), *map(len, rows))
    Reading.of(info).require_within("max_signals", widest, f"{name} has {widest} rows or columns")
    return [[_entry(entry, f"an entry of {name}") for entry in row] for row in rows]


def _filter(value: Any) -> Entry | None:
    Tf = _entry(value.tolist() if isinstance(value, np.ndarray) else value, "Tf")
    if min(_ends(Tf)[1], 0 if _ends(Tf)[0] == -np.inf else _ends(Tf)[0]) < 0:
        raise invalid("Tf is a time constant, and cannot be negative")
    return Tf


def _ends(entry: Entry | None) -> tuple[float, float]:
    low, high = entry if isinstance(entry, list) else (entry, entry)
    return -np.inf if low is None else low, np.inf if high is None else high


Bounded = Annotated[Any, PlainValidator(_term, json_schema_input_type=Term)]


class PidForm(ControllerForm):
    """Kp + Ki/s + Kd·s/(Tf·s + 1). A number fixes a gain, and [low, high] bounds it."""

    kind: Annotated[Literal["pid", "pi", "pd"], one_of(*KINDS)] = "pid"
    Kp: Bounded = Field(None, description="With several channels, inputs × measurements.")
    Ki: Bounded = Field(None, description="As Kp.")
    Kd: Bounded = Field(None, description="As Kp.")
    Tf: Annotated[Any, PlainValidator(_filter, json_schema_input_type=Entry)] = Field(
        None, description="The time constant of the derivative's filter, for all channels."
    )

    WHAT: ClassVar[str] = "a PID"
    ADVICE: ClassVar[dict[str, str]] = {
        "ti": "the gains are in parallel form: Ki = Kp/Ti",
        "td": "the gains are in parallel form: Kd = Kp·Td",
        "n": "the filter is given by its time constant, Tf",
    }

    def choice(self, setting: Setting) -> Choice:
        pid = self.structure(setting)
        return Choice(pid, len(pid.support) - len(setting.mask))

    def fixed(self) -> "PidForm":
        """As the gains of a given controller, in which a term that is left out is 0."""
        return self.model_copy(update=dict.fromkeys(TERMS, 0.0) | self.given())

    def like(self) -> "PidForm":
        """Any PID with these very states: the structure of a given controller."""
        absent = {name: 0.0 for name in TERMS[1:] if not np.any(getattr(self, name))}
        return PidForm.read(absent | {"kind": "pid", "Tf": None if "Kd" in absent else self.Tf})

    def structure(self, setting: Setting) -> Pid:
        faults, terms = Faults(), []
        for name in TERMS:
            with faults.gathered(f"/{name}"):
                terms.append(self._bounds(name, setting))
        faults.raise_any()
        lowest, highest = np.swapaxes(terms, 0, 1)
        shortest, longest = self._filter_bounds(setting, lowest[2].any() or highest[2].any())
        return Pid(Gains(lowest, shortest), Gains(highest, longest), setting.step)

    def _bounds(self, name: str, setting: Setting) -> Stack:
        given, shape = getattr(self, name), setting.mask.shape
        if name[1] not in self.kind:
            if given is not None and np.any(self._entries(given, name, shape)):
                raise invalid(f'a {self.kind.upper()} has no {name}; for one, take the kind "pid"')
            given = 0.0
        low, high = self._entries(given, name, shape)
        if (outside := ~setting.mask & ((low > 0) | (high < 0))).any() and _is_matrix(given):
            i, j = np.argwhere(outside)[0] + 1
            raise invalid(f"{name} is not 0 in row {i}, column {j}, where mask is 0")
        limit = setting.limit or np.inf
        if (low > limit).any() or (high < -limit).any():
            raise invalid(f"{name} cannot stay within the limit on the gain, {limit:g}")
        return np.where(setting.mask, np.clip([low, high], -limit, limit), 0.0)

    @staticmethod
    def _entries(given: Any, name: str, shape: tuple[int, ...]) -> Stack:
        """The lower bounds and the upper. A single number is the gain of each loop alone."""
        if isinstance(given, float) and given and shape != (1, 1):
            if shape[0] != shape[1]:
                raise invalid(f"{name} is one number, but must be {shape[0]}×{shape[1]}")
            given = (given * np.eye(shape[0])).tolist()
        rows = given if _is_matrix(given) else [[given] * shape[1]] * shape[0]
        if [len(row) for row in rows] != [shape[1]] * shape[0]:
            raise invalid(f"{name} must be {shape[0]}×{shape[1]}: inputs × measurements")
        return np.array([[_ends(entry) for entry in row] for row in rows]).transpose(2, 0, 1)

    def _filter_bounds(self, setting: Setting, filters: bool) -> tuple[float, float]:
        unit = setting.step or 1 / natural_rate([setting.plant])
        low, high = _ends(self.Tf)
        if not filters:
            return unit, unit
        if high == 0:
            detail = "a derivative needs a filter, or its gain has no bound: give a Tf above 0"
            raise invalid(detail, "/Tf")
        if low <= 0:
            low = min(setting.step / 2 or SHORTEST * unit, high / 10)
        return low, high if high < np.inf else max(LONGEST * unit, 10 * low)


def _is_matrix(term: Any) -> bool:
    return isinstance(term, list) and isinstance(term[0], list)
