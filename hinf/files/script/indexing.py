"""Reading and replacing a part of a value, by MATLAB's rules: from 1, and down the columns."""

import math

import numpy as np

from hinf.files.script.lti import algebra
from hinf.files.script.lti.properties import NOMINAL, find_signals, get_property, set_properties
from hinf.files.script.lti.systems import Ratio, System, Transfer, as_system, common_step, undelayed
from hinf.files.script.meter import METER, admit
from hinf.files.script.values import (
    EMPTY,
    Cell,
    Unknown,
    Value,
    described,
    integer,
    is_empty,
    number,
    numeric,
    text,
)
from hinf.files.values import Array

Step = tuple[str, list[Value]]
"""A bracket or a dot, and what is within it."""
LARGEST_INDEX = 2**31


def folded(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """The shape as `count` subscripts see it: the last runs over all further axes."""
    shape += (1,) * count
    return (*shape[: count - 1], math.prod(shape[count - 1 :]))


def _is_all(index: Value) -> bool:
    return isinstance(index, str) and index == ":"


def _places(index: Value, length: int, may_grow: bool = False) -> Array:
    """From 0, in one axis."""
    if _is_all(index):
        return np.arange(length)
    wanted = numeric(index).ravel(order="F")
    if index.dtype == bool:
        wanted = np.flatnonzero(wanted) + 1
    if not ((wanted >= 1) & (wanted < LARGEST_INDEX) & (wanted == wanted.real.round())).all():
        raise Unknown("an index is not a whole number from 1 on")
    if not may_grow and wanted.max(initial=0) > length:
        raise Unknown(f"the index {wanted.max():g} is past the end, {length}")
    return np.asarray(wanted - 1, int)


def _take(array: Array, indices: list[Value]) -> Array:
    if not indices:
        return array
    shape = folded(array.shape, len(indices))
    places = [_places(index, side) for index, side in zip(indices, shape, strict=True)]
    if len(indices) > 1:
        admit(*map(len, places))
        return number(array.reshape(shape, order="F")[np.ix_(*places)])
    index, count = indices[0], len(places[0])
    if _is_all(index):
        shape = (count, 1)
    elif index.dtype == bool:
        shape = (1, count) if len(index) == 1 else (count, 1)
    else:
        shape = index.shape
    is_vector = array.ndim == 2 and array.size != 1 and 1 in array.shape
    if is_vector and not _is_all(index) and len(shape) == 2 and 1 in shape:
        shape = (1, count) if len(array) == 1 else (count, 1)
    admit(*(array.shape if _is_all(index) else shape))
    return number(array.ravel(order="F")[places[0]].reshape(shape, order="F"))


def get(value: Value, step: Step) -> list[Value]:
    """A list, since `c{:}` and `structs.field` stand for several values."""
    kind, indices = step
    if isinstance(value, Unknown):
        raise value
    if kind == ".":
        return [
            _field(item, text(indices[0]))
            for item in (value if isinstance(value, list) else [value])
        ]
    if isinstance(value, Cell):
        part = Cell(_take(value.items, indices))
        return part.flat() if kind == "{" else [part]
    if kind == "{":
        raise Unknown(f"{described(value)} is indexed with braces")
    if isinstance(value, System):
        return [algebra.select(value, *_channels(value, indices))]
    if isinstance(value, dict | list):
        structs = value if isinstance(value, list) else [value]
        found = Cell(_take(Cell.of([structs]).items, indices)).flat()
        return [found[0] if len(found) == 1 else found]
    numeric(value)
    return [_take(value, indices)]


def _field(value: Value, name: str) -> Value:
    if isinstance(value, System):
        return get_property(value, name)
    if isinstance(value, np.ndarray) and name.lower() in NOMINAL:
        return value
    if not isinstance(value, dict) or name not in value:
        raise Unknown(f"{described(value)} has no field {name[:40]!r}")
    return value[name]


def _channels(system: System, indices: list[Value]) -> tuple[Array, Array]:
    if len(indices) == 1 and 1 in system.shape:
        indices = [":", *indices] if system.shape[0] == 1 else [*indices, ":"]
    if len(indices) != 2:
        raise Unknown("a system is indexed by other than its outputs and inputs")
    rows, columns = (
        np.array(find_signals(index, names))
        if isinstance(index, str | Cell) and not _is_all(index)
        else _places(index, side)
        for index, side, names in zip(
            indices, system.shape, (system.outputs, system.inputs), strict=True
        )
    )
    return rows, columns


def put(whole: Value, steps: list[Step], value: Value) -> Value:
    """A copy of `whole` with the part that the steps lead to replaced. None is a new variable."""
    if not steps:
        return value
    if isinstance(whole, Unknown):
        raise whole
    (kind, indices), rest = steps[0], steps[1:]
    is_new = whole is None or is_empty(whole)
    if kind == ".":
        name = text(indices[0])
        if isinstance(whole, System):
            inner = put(get_property(whole, name), rest, value) if rest else value
            return set_properties(whole, name, inner)
        if not (is_new or isinstance(whole, dict)):
            raise Unknown(f"{described(whole)} is no struct, and is given a field")
        fields = {} if is_new else whole
        METER.get().step(len(fields) / 100)
        return fields | {name: _put_or_unknown(fields.get(name), rest, value)}
    if kind == "{":
        cell = Cell.of([]) if is_new else whole
        if not isinstance(cell, Cell):
            raise Unknown(f"{described(whole)} is indexed with braces")
        inner = _put_or_unknown(_item(cell, indices), rest, value)
        return Cell(_placed(cell.items, indices, Cell.of([[inner]]).items))
    if isinstance(whole, dict | list) or (is_new and (rest or isinstance(value, dict))):
        structs = [] if is_new else list(whole) if isinstance(whole, list) else [whole]
        if len(indices) != 1:
            raise Unknown("a struct array has several subscripts")
        (place,) = _places(indices[0], len(structs), may_grow=True)
        admit(1, place + 1)
        structs += [{}] * (place + 1 - len(structs))
        structs[place] = put(structs[place], rest, value)
        if not isinstance(structs[place], dict):
            raise Unknown("an entry of a struct array is set to something else")
        return structs if len(structs) > 1 else structs[0]
    if rest:
        raise Unknown(f"a part of {described(whole)} is indexed again")
    return _put_entries(EMPTY if whole is None else whole, indices, value)


def _put_or_unknown(whole: Value, steps: list[Step], value: Value) -> Value:
    """One unknown field does not spoil the others."""
    try:
        return put(whole, steps, value)
    except Unknown as reason:
        if not reason.place:
            raise
        return reason


def _item(cell: Cell, indices: list[Value]) -> Value:
    places = [integer(index) for index in indices]
    sides = folded(cell.items.shape, len(indices))
    exists = all(place <= side for place, side in zip(places, sides, strict=True))
    return _take(cell.items, indices).item() if exists else None


def _put_entries(whole: Value, indices: list[Value], value: Value) -> Value:
    if isinstance(whole, Cell) and isinstance(value, Cell):
        return Cell(_placed(whole.items, indices, value.items))
    if isinstance(whole, System) or isinstance(value, System):
        return _put_channels(whole, indices, value)
    if numeric(value).shape == (0, 0) and numeric(whole).ndim == 2:
        return _without(whole, indices)
    numeric(whole)
    return number(_placed(whole, indices, value))


def _put_channels(whole: Value, indices: list[Value], value: Value) -> Transfer:
    """As in G(1, 2) = tf(...), by placing each entry's number in a list of them all."""
    systems = [undelayed(as_system(part)) for part in (whole, value) if not is_empty(part)]
    entries: list[Ratio] = []
    numbered: list[Array] = [EMPTY] if is_empty(whole) else []
    for system in (as_system(np.zeros((1, 1))), *systems):
        if not isinstance(system, Transfer):
            raise Unknown("a channel of a state space is replaced; build it with brackets")
        numbered.append(len(entries) + np.arange(math.prod(system.shape)).reshape(system.shape))
        entries += [entry for row in system.entries for entry in row]
    before, new = numbered[0 if is_empty(whole) else 1], numbered[-1]
    if is_empty(value) or (placed := _placed(before, indices, new)).ndim > 2:
        raise Unknown("an array of systems is not known here")
    return Transfer([[entries[int(k)] for k in row] for row in placed], Ts=common_step(*systems))


def _placed(array: Array, indices: list[Value], values: Array) -> Array:
    if not indices or 1 < len(indices) < array.ndim:
        raise Unknown("too few subscripts are given")
    sides = folded(array.shape, len(indices))
    if array.shape == (0, 0) and len(indices) > 1:  # then : takes its length from the values
        spans = [i for i, index in enumerate(indices) if _is_all(index) or numeric(index).size != 1]
        given = values.shape if len(spans) >= values.ndim else [n for n in values.shape if n != 1]
        lengths = dict(zip(spans, given, strict=False))
        sides = tuple(lengths.get(i, 1) if _is_all(index) else 0 for i, index in enumerate(indices))
    places = [_places(i, side, may_grow=True) for i, side in zip(indices, sides, strict=True)]
    counts = [len(p) for p in places]
    fits = values.size == counts[0] if len(counts) == 1 else _long(values.shape) == _long(counts)
    if values.size != 1 and not fits:
        raise Unknown(f"{described(values)} does not fit the part that it replaces")
    shape = tuple(
        max(side, int(p.max(initial=-1)) + 1) for p, side in zip(places, sides, strict=True)
    )
    if len(indices) == 1:
        if shape[0] > array.size and (array.ndim > 2 or min(array.shape) > 1):
            raise Unknown("a matrix cannot grow by one subscript")
        longer = (shape[0], 1) if array.shape[1] == 1 and len(array) > 1 else (1, shape[0])
        shape = longer if shape[0] > array.size else array.shape
    admit(*shape)
    grown = np.zeros(
        shape, np.result_type(array, values) if array.size else values.dtype, order="F"
    )
    if grown.dtype == object:
        grown.fill(EMPTY)
    if array.size:
        old = array.reshape(array.shape + (1,) * (len(shape) - array.ndim))
        grown[tuple(map(slice, old.shape))] = old
    target = grown.reshape(-1, order="F") if len(indices) == 1 else grown
    target[np.ix_(*places)] = values.reshape(counts if values.size != 1 else [1], order="F")
    return grown


def _long(shape: tuple[int, ...] | list[int]) -> list[int]:
    return [side for side in shape if side != 1]


def _without(array: Array, indices: list[Value]) -> Array:
    """As in A(2, :) = []."""
    if len(indices) == 1 and 1 in array.shape and not _is_all(indices[0]):
        axis = int(len(array) == 1)
        return np.delete(array, _places(indices[0], array.size), axis)
    if len(indices) != 2 or _is_all(indices[0]) == _is_all(indices[1]):
        raise Unknown("other than whole rows or columns are deleted")
    axis = int(_is_all(indices[0]))
    return np.delete(array, _places(indices[axis], array.shape[axis]), axis)
