"""Operators and brackets, on matrices and on systems."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from hinf.files.script.lti import algebra
from hinf.files.script.lti.systems import System, as_system
from hinf.files.script.meter import admit, factorize
from hinf.files.script.values import (
    EMPTY,
    Cell,
    Quoted,
    Unknown,
    Value,
    described,
    integer,
    is_empty,
    matrix,
    number,
    numeric,
    real,
    scalar,
    shape_of,
)
from hinf.files.values import Array

RANGE_SLACK = 1e-10
"""In steps: 0:0.1:0.3 ends at 0.3, though 0.3/0.1 is a little under 3."""


def _power(base: Array, exponent: Array) -> Array:
    is_complex = np.any((base.real < 0) & (exponent != np.round(exponent)))
    return np.asarray(np.power(base.astype(complex) if is_complex else base, exponent))


_ENTRYWISE: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda a, b: b / a,
    ".^": _power,
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "|": np.logical_or,
}


def operate(operator: str, *operands: Value) -> Value:
    if operator == ":":
        return _range(*map(scalar, operands))
    if any(isinstance(operand, System) for operand in operands):
        return _on_systems(operator, *operands)
    if len(operands) == 1:
        return _unary(operator, operands[0])
    if operator == "==" and all(isinstance(operand, str) for operand in operands):
        return number(operands[0] == operands[1])
    if operator[0] in "<>":  # MATLAB and Octave order complex numbers differently
        operands = tuple(map(real, operands))
    if operator in _ENTRYWISE:
        return entrywise(_ENTRYWISE[operator], *operands)
    a, b = map(numeric, operands)
    scalars = {"*": 1 in (a.size, b.size), "/": b.size == 1, "\\": a.size == 1}
    if scalars.get(operator, a.size == b.size == 1):
        return entrywise(_ENTRYWISE["." + operator], a, b)
    a, b = matrix(a), matrix(b)
    if operator == "^":
        return _matrix_power(a, b)
    if operator == "/":
        return _solve(b.T, a.T).T
    if operator == "\\":
        return _solve(a, b)
    if a.shape[1] != len(b):
        raise Unknown(f"{described(a)} cannot be multiplied by {described(b)}")
    admit(len(a), b.shape[1])
    factorize(round((a.size * b.shape[1]) ** (1 / 3)))
    return number(a @ b)


def entrywise(function: Callable[[Array, Array], Array], a: Value, b: Value) -> Array:
    a, b = numeric(a), numeric(b)
    shape = a.shape
    if a.shape != b.shape:
        # MATLAB matches axes from the first, and numpy from the last.
        a, b = (x.reshape(x.shape + (1,) * (max(a.ndim, b.ndim) - x.ndim)) for x in (a, b))
        if any(
            1 not in sides and sides[0] != sides[1] for sides in zip(a.shape, b.shape, strict=True)
        ):
            raise Unknown(f"{described(a)} and {described(b)} do not fit together")
        shape = np.broadcast_shapes(a.shape, b.shape)
    admit(*shape)
    return number(function(a, b))


def _unary(operator: str, value: Value) -> Value:
    if isinstance(value, Cell) and "'" in operator:
        return Cell(value.items.T)
    admit(*numeric(value).shape)
    if operator == "'":
        return matrix(value).conj().T if value.dtype != bool else value.T
    if operator == ".'":
        return matrix(value).T if value.dtype != bool else value.T
    # 0 - x has no negative zeros.
    return (
        value == 0 if operator == "~" else 0 - numeric(value) if operator == "-" else numeric(value)
    )


def _range(first: float, *rest: float) -> Array:
    step, last = rest if len(rest) == 2 else (1.0, rest[0])
    count = max(0, math.floor((last - first) / step + RANGE_SLACK) + 1) if step else 0
    admit(1, count)
    return first + step * np.arange(count, dtype=float)[None]


def _solve(a: Array, b: Array) -> Array:
    if len(a) != len(b):
        raise Unknown("matrices of sizes that do not fit are divided")
    admit(a.shape[1], b.shape[1])
    factorize(max(*a.shape, *b.shape))
    if len(a) == a.shape[1]:
        return number(np.linalg.solve(a, b))
    solution, _, rank, _ = np.linalg.lstsq(a, b)
    if rank < a.shape[1]:  # MATLAB and Octave pick different solutions
        raise Unknown("a division of matrices has many solutions")
    return number(solution)


def _matrix_power(a: Array, b: Array) -> Array:
    square = a if b.size == 1 else b
    if 1 not in (a.size, b.size) or len(square) != square.shape[1]:
        raise Unknown(f"{described(a)} is raised to the power of {described(b)}")
    admit(*square.shape)
    factorize(4 * len(square))
    if a.size == 1:
        return number(scipy.linalg.expm(np.emath.log(a.item()) * b))
    if scalar(b).is_integer() and abs(scalar(b)) < 2**31:
        return number(np.linalg.matrix_power(a, integer(b)))
    return number(np.real_if_close(scipy.linalg.fractional_matrix_power(a, scalar(b))))


def _on_systems(operator: str, *operands: Value) -> System:
    if operator == "^":
        return algebra.power(as_system(operands[0]), integer(operands[1]))
    a, *others = map(as_system, operands)
    if not others and (operator in ("-", "+", ".'") or (operator == "'" and a.is_static)):
        return algebra.transpose(a) if "'" in operator else algebra.scale(float(operator + "1"), a)
    if others and (1, 1) in (a.shape, others[0].shape) and operator == ".*":
        operator = "*"
    match operator, others:
        case "+", [b]:
            return algebra.add(a, b)
        case "-", [b]:
            return algebra.add(a, algebra.scale(-1, b))
        case "*", [b]:
            return algebra.multiply(a, b)
        case "/", [b]:
            return algebra.multiply(a, algebra.invert(b))
        case "\\", [b]:
            return algebra.multiply(algebra.invert(a), b)
    raise Unknown(f"{operator} on a system is not known here")


def join(values: list[Value], axis: int) -> Value:
    """[a; b] along axis 0, and [a, b] along axis 1. Empty matrices drop out."""
    kept = [value for value in values if not is_empty(value)]
    if not kept and len(values) != 1:
        fitting = [v for v in values if v.ndim == 2 and v.shape != (0, 0)]
        alike = axis < 2 and len({value.shape[1 - axis] for value in fitting}) == 1
        return np.concatenate(fitting, axis) if alike else EMPTY
    if len(kept) <= 1:
        return (kept or values)[0]
    kinds = {type(value) for value in kept}
    if kinds == {str} and axis == 1:
        admit(1, sum(map(len, kept)))
        return "".join(kept)
    if kinds <= {dict, list}:
        admit(1, sum(shape_of(value)[1] for value in kept))
        return [item for value in kept for item in (value if isinstance(value, list) else [value])]
    if Cell in kinds or (Quoted in kinds and kinds <= {Quoted, str}):
        cells = [v if isinstance(v, Cell) else Cell.of([[v]]) for v in kept]
        return Cell(
            _joined([cell.items for cell in cells if cell.items.size] or [cells[0].items], axis)
        )
    if axis < 2 and any(isinstance(value, System) for value in kept):
        return algebra.stack([as_system(value) for value in kept], axis)
    for value in kept:
        numeric(value)
    return _joined(kept, axis)


def _joined(arrays: list[Array], axis: int) -> Array:
    axes = max(axis + 1, *(array.ndim for array in arrays))
    arrays = [array.reshape(array.shape + (1,) * (axes - array.ndim)) for array in arrays]
    shape = list(arrays[0].shape)
    for array in arrays:
        if any(side != shape[i] for i, side in enumerate(array.shape) if i != axis):
            if axis == 0 and axes == 2:
                raise Unknown(f"a row of {array.shape[1]} entries follows rows of {shape[1]}")
            raise Unknown("blocks of unequal heights are joined")
    shape[axis] = sum(array.shape[axis] for array in arrays)
    admit(*shape)
    return np.concatenate(arrays, axis)
