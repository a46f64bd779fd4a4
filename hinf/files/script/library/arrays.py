"""Making, shaping and asking about arrays, structs and texts."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.linalg

from hinf.files.script.indexing import folded
from hinf.files.script.library.table import FUNCTIONS, function
from hinf.files.script.lti import algebra
from hinf.files.script.lti.systems import System, as_system
from hinf.files.script.meter import admit
from hinf.files.script.operators import entrywise, join, operate
from hinf.files.script.values import (
    EMPTY,
    Cell,
    Unknown,
    Value,
    integer,
    is_empty,
    matrix,
    number,
    numeric,
    scalar,
    shape_of,
    text,
    vector,
)
from hinf.files.values import Array

MOST_AXES = 8


def _shape(*sizes: Value) -> tuple[int, ...]:
    """From (), (n), (rows, columns, ...) or ([rows columns ...])."""
    given = list(vector(sizes[0])) if len(sizes) == 1 else [scalar(size) for size in sizes]
    sides = [max(0, integer(number(side))) for side in given[: MOST_AXES + 1]] or [int(not sizes)]
    if len(sides) > MOST_AXES:
        raise Unknown(f"an array has over {MOST_AXES} dimensions")
    return tuple(sides * 2 if len(sides) == 1 else sides)


def _filled(entry: float, *sizes: Value) -> Array:
    admit(*(shape := _shape(*sizes)))
    return number(np.full(shape, entry))


_ENTRIES = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False, "pi": math.pi}
_ENTRIES |= {name: float(name) for name in ("Inf", "inf", "NaN", "nan")}
FUNCTIONS.update({name: partial(_filled, entry) for name, entry in _ENTRIES.items()})
FUNCTIONS.update(dict.fromkeys("ij", lambda: number(1j)), eps=lambda: number(np.finfo(float).eps))
FUNCTIONS["transpose"], FUNCTIONS["ctranspose"] = partial(operate, ".'"), partial(operate, "'")
FUNCTIONS["power"], FUNCTIONS["mpower"] = partial(operate, ".^"), partial(operate, "^")
FUNCTIONS["not"], FUNCTIONS["times"] = partial(operate, "~"), partial(operate, ".*")
FUNCTIONS["vertcat"] = FUNCTIONS["abv"] = lambda *values: join(list(values), 0)
FUNCTIONS["horzcat"] = FUNCTIONS["sbs"] = lambda *values: join(list(values), 1)
FUNCTIONS["double"] = FUNCTIONS["full"] = numeric
FUNCTIONS["logical"] = lambda value: numeric(value) != 0
FUNCTIONS["numel"] = lambda value: number(math.prod(shape_of(value)))
FUNCTIONS["length"] = lambda value: number(max(shape_of(value)) * all(shape_of(value)))
FUNCTIONS["ndims"] = lambda value: number(len(shape_of(value)))
FUNCTIONS["rows"] = FUNCTIONS["height"] = lambda value: number(shape_of(value)[0])
FUNCTIONS["columns"] = FUNCTIONS["width"] = lambda value: number(shape_of(value)[1])
FUNCTIONS["isempty"] = lambda value: number(not all(shape_of(value)))
FUNCTIONS["isscalar"] = lambda value: number(shape_of(value) == (1, 1))
FUNCTIONS["isfield"] = lambda value, name: number(isinstance(value, dict) and text(name) in value)
FUNCTIONS["strcmp"] = lambda a, b: number(text(a) == text(b))
FUNCTIONS["strcmpi"] = lambda a, b: number(text(a).lower() == text(b).lower())
FUNCTIONS["lower"] = lambda value: text(value).lower()
FUNCTIONS["upper"] = lambda value: text(value).upper()
FUNCTIONS["isequal"] = lambda a, b: number(np.array_equal(numeric(a), numeric(b)))
FUNCTIONS["fliplr"] = lambda value: matrix(value)[:, ::-1]
FUNCTIONS["flipud"] = lambda value: matrix(value)[::-1]
FUNCTIONS["deal"] = lambda *values, wanted: values * wanted if len(values) == 1 else values


@function("eye", "speye")
def eye(*sizes: Value) -> Array:
    rows, columns = _shape(*sizes)
    admit(rows, columns)
    return np.eye(rows, columns)


@function("sparse")
def sparse(*given: Value) -> Array:
    return _filled(0.0, *given) if len(given) == 2 else matrix(*given)


@function("cell")
def cell(*sizes: Value) -> Cell:
    items = _filled(0.0, *sizes).astype(object)
    items.fill(EMPTY)
    return Cell(items)


@function("struct")
def struct(*pairs: Value) -> Value:
    """A cell array gives each of its items to a struct of its own."""
    fields = dict(zip(map(text, pairs[::2]), pairs[1::2], strict=True))
    items = {name: v.flat() if isinstance(v, Cell) else [v] for name, v in fields.items()}
    if len(counts := {len(values) for values in items.values()} - {1}) > 1:
        raise Unknown("the cell arrays of a struct differ in size")
    count = max(counts, default=1)
    admit(count, len(items))
    structs = [{name: v[i % len(v)] for name, v in items.items()} for i in range(count)]
    return structs[0] if count == 1 else structs


@function("size")
def size(value: Value, axis: Value = None, *, wanted: int) -> Value:
    shape = shape_of(value)
    if axis is None:
        return number(shape) if wanted < 2 else tuple(map(number, folded(shape, wanted)))
    return number(shape[_axis(axis)] if _axis(axis) < len(shape) else 1)


def _axis(value: Value) -> int:
    if not 1 <= integer(value) <= MOST_AXES:
        raise Unknown(f"there is no dimension {integer(value)}")
    return integer(value) - 1


@function("diag")
def diag(value: Value, offset: Value = None) -> Array:
    array, k = matrix(value), 0 if offset is None else integer(offset)
    if 1 not in array.shape:
        return np.diag(array, k).reshape(-1, 1) if array.size else EMPTY
    admit(*[array.size + abs(k)] * 2)
    return np.diag(array.ravel(), k)


@function("blkdiag", "append", "daug")
def blkdiag(*blocks: Value) -> Value:
    if any(isinstance(block, System) for block in blocks):
        return algebra.append(*(as_system(block) for block in blocks if not is_empty(block)))
    admit(*(sum(matrix(block).shape[axis] for block in blocks) for axis in (0, 1)))
    return scipy.linalg.block_diag(*map(matrix, blocks))


@function("cat")
def cat(axis: Value, *values: Value) -> Value:
    return join(list(values), _axis(axis))


@function("reshape")
def reshape(value: Value, *sizes: Value) -> Array:
    shape = (
        _shape(*sizes) if len(sizes) == 1 else [-1 if is_empty(s) else integer(s) for s in sizes]
    )
    array = number(numeric(value).reshape(shape, order="F"))
    admit(*array.shape)
    return array


@function("repmat")
def repmat(value: Value, *sizes: Value) -> Array:
    return kron(_filled(1.0, *sizes), value)


@function("kron")
def kron(a: Value, b: Value) -> Array:
    admit(*(i * j for i, j in zip(matrix(a).shape, matrix(b).shape, strict=True)))
    return number(np.kron(matrix(a), matrix(b)))


@function("linspace")
def linspace(first: Value, last: Value, count: Value = None) -> Array:
    admit(1, n := 100 if count is None else integer(count))
    return number(np.linspace(scalar(first), scalar(last), n) if n != 1 else scalar(last))


@function("logspace")
def logspace(first: Value, last: Value, count: Value = None) -> Array:
    last = np.log10(last) if scalar(last) == math.pi else last
    return 10 ** linspace(first, last, number(50) if count is None else count)


@function("toeplitz")
def toeplitz(column: Value, row: Value = None) -> Array:
    across = vector(column if row is None else row)
    admit(vector(column).size, across.size)
    return scipy.linalg.toeplitz(vector(column).conj() if row is None else vector(column), across)


def _triangle(keep: Callable[[Array, int], Array], value: Value, offset: Value = None) -> Array:
    admit(*matrix(value).shape)
    return keep(matrix(value), 0 if offset is None else integer(offset))


def _along(reduce: Callable[..., Array], value: Value, axis: Value = None) -> Array:
    """Down the first axis that is longer than 1, unless another is named."""
    array = matrix(value)
    admit(*array.shape)
    if isinstance(axis, str) and axis == "all":
        array, axis = array.reshape(-1, 1), None
    if not array.size:
        raise Unknown("an empty matrix is summed or searched")
    return number(reduce(array, axis=int(len(array) == 1) if axis is None else _axis(axis)))


def _extreme(pick: np.ufunc, value: Value, other: Value = None, axis: Value = None) -> Value:
    if any(numeric(given).dtype.kind == "c" for given in (value, other) if given is not None):
        raise Unknown("complex numbers are compared")
    if other is None or axis is not None:
        return _along(partial(pick.reduce, keepdims=True), value, axis)
    return entrywise(pick, value, other)


FUNCTIONS.update(triu=partial(_triangle, np.triu), tril=partial(_triangle, np.tril))
FUNCTIONS.update(max=partial(_extreme, np.fmax), min=partial(_extreme, np.fmin))
FUNCTIONS.update(cumsum=partial(_along, np.cumsum), flip=partial(_along, np.flip))
for _name in ("sum", "prod", "mean", "any", "all"):
    FUNCTIONS[_name] = partial(_along, partial(getattr(np, _name), keepdims=True))
