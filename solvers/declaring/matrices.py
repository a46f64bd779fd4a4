"""Matrices, as people and their tools write them: the type of a matrix field."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from pydantic import ValidationInfo
from pydantic_core import CoreSchema, core_schema

from solvers.arrays import Matrix
from solvers.declaring.declared import Declared, Reading
from solvers.declaring.faults import invalid
from solvers.declaring.scalars import decimal_in, read_number
from solvers.declaring.wording import quoted

_OF_JSON = {list, dict, str, float, int, bool, type(None)}


@dataclass(frozen=True)
class Axes:
    """Marks a matrix field, by what its rows and its columns count: "state", "input" and so on.

    The field takes a number, a flat list or a list of rows, and holds an array of 0, 1 or 2 axes.
    What shape a number or a flat list stands for is left to the rest of the problem.
    """

    rows: str
    columns: str
    logical: bool = False
    """Whether true and false are entries. A mask is often logical; elsewhere `true` is a slip."""
    texts: bool = False
    """Whether a text that is no number stays a text, in an array of objects."""

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        def read(value: Any, info: ValidationInfo) -> Matrix:
            reading = Reading.of(info)
            axes = replace(self, texts=reading.has_parameters and not self.logical)
            return axes.read(value, str(info.field_name), reading)

        return core_schema.with_info_plain_validator_function(read)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        entry = (
            {"type": "integer", "enum": [0, 1]} if self.logical else {"type": ["number", "string"]}
        )
        return {"type": "array", "items": {"type": "array", "items": entry}}

    @property
    def limits(self) -> tuple[str, str]:
        """The names of the limits on its rows and on its columns."""
        return _limit_on(self.rows), _limit_on(self.columns)

    def read(self, value: Any, name: str, reading: Reading) -> Matrix:
        limits = self.limits
        if _is_sound_array(value):  # the library's usual case, which needs no lists
            for size, what, limit in zip(value.shape, ("rows", "columns"), limits, strict=True):
                _check_size(name, size, what, limit, reading)
            return np.array(value, order="C")
        value = _as_lists(value, name)
        if not isinstance(value, list):
            return self._entries([[value]], name).reshape(())
        if not any(isinstance(row, list) for row in value):
            _check_size(name, len(value), "entries", max(limits, key=reading.most), reading)
            return self._entries([value], f"entry {{j}} in {name}").ravel()
        _check_size(name, len(value), "rows", limits[0], reading)
        _require_even_rows(value, name)
        _check_size(name, len(value[0]), "columns", limits[1], reading)
        return self._entries(value, f"entry {{j}} in row {{i}} of {name}")

    def _entries(self, rows: list[list[Any]], place: str) -> Matrix:
        with suppress(OverflowError):  # the usual case, at the speed of C
            plain = set(map(type, chain.from_iterable(rows))) <= {float, int}
            if plain and np.isfinite(matrix := np.array(rows, float)).all():
                return matrix
        entries = [
            [self._entry(x, place.format(i=i, j=j)) for j, x in enumerate(row, 1)]
            for i, row in enumerate(rows, 1)
        ]
        written = any(isinstance(entry, str) for entry in chain.from_iterable(entries))
        return np.array(entries, object if written else float)

    def _entry(self, value: Any, place: str) -> float | str:
        if self.logical and isinstance(value, bool | np.bool_):
            return float(value)
        if self.texts and isinstance(value, str) and decimal_in(value) is None:
            return value
        return read_number(value, place, in_matrix=True)


def axes_in(model: type[Declared]) -> dict[str, Axes]:
    """The matrix fields of a model, in their declared order."""
    marks = ((name, mark) for name, field in model.model_fields.items() for mark in field.metadata)
    return {name: mark for name, mark in marks if isinstance(mark, Axes)}


def _limit_on(counted: str) -> str:
    return "max_states" if counted == "state" else "max_signals"


def _is_sound_array(value: Any) -> bool:
    plain = type(value) is np.ndarray and value.ndim == 2 and value.dtype == float
    return plain and value.size > 0 and bool(np.isfinite(value).all())


def _as_lists(value: Any, name: str) -> Any:
    """What JSON would make of arrays and tuples, so that all take one way and one wording."""
    if isinstance(value, list | tuple | range):
        if set(map(type, value)) <= _OF_JSON:
            return list(value)
        return [row if isinstance(row, list) else _as_lists(row, name) for row in value]
    if not hasattr(value, "__array__"):
        return value
    array = np.asarray(value)
    if array.ndim > 2:
        raise invalid(f"{name} has {array.ndim} dimensions; a matrix is a list of rows")
    if array.dtype.kind == "c":
        raise invalid(f"{name} must be real numbers, but is complex")
    return (array.astype(float) if array.dtype.kind in "biuf" else array).tolist()


def _require_even_rows(rows: list[Any], name: str) -> None:
    for i, row in enumerate(rows, 1):
        if not isinstance(row, list):
            raise invalid(f"row {i} of {name} is {quoted(row)}; like the others, it must be a list")
        if len(row) != len(rows[0]):
            raise invalid(
                f"the rows of {name} differ in length: row 1 has {len(rows[0])} "
                f"and row {i} has {len(row)}"
            )


def _check_size(name: str, size: int, what: str, limit: str, reading: Reading) -> None:
    if size == 0:
        raise invalid(f"{name} has no {what}")
    reading.require_within(limit, size, f"{name} has {size} {what}")
