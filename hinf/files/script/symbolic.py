"""As much of the symbolic toolbox as linearizing takes: `jacobian`, `diff`, `subs` and `double`.

A symbolic matrix is kept as the computation that gives its numbers at a point. Its derivative is
Im f(x + ih)/h, which for a tiny h has no error but rounding (Squire and Trapp, SIAM Review, 1998).
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from hinf.files.script.meter import METER, admit
from hinf.files.script.values import Cell, Unknown, Value, matrix, number, real
from hinf.files.values import Array

STEP = 2.0**-200
"""Its square vanishes beside any number in a plant."""
SAME_VALUE = 1e-12
"""What changes by less than this much of itself between two points depends on no symbol."""

# Only these are analytic, as the complex step needs. Symbols stand for real numbers.
OPERATORS = ("+", "-", "*", "/", "\\", "^", ".*", "./", ".\\", ".^", "'", ".'")
_ELEMENTARY = {
    "sin",
    "cos",
    "tan",
    "sec",
    "csc",
    "cot",
    "sinh",
    "cosh",
    "tanh",
    "exp",
    "log",
    "sqrt",
}
ANALYTIC = _ELEMENTARY | {"asin", "acos", "atan", "inv", "det", "trace", "diag", "blkdiag", "kron"}
ANALYTIC |= {"transpose", "vertcat", "horzcat", "reshape", "sum", "prod", "cross", "power"}


@dataclass
class Point:
    """A number for each symbol. One that is not given gets an arbitrary one, by `seed`."""

    seed: int
    given: dict[str, complex] = field(default_factory=dict)
    found: "dict[Symbolic, Array]" = field(default_factory=dict)

    def of(self, name: str) -> complex:
        return self.given.get(name, random.Random(f"{self.seed} {name}").uniform(0.1, 0.9))

    def moved(self, given: dict[str, complex]) -> "Point":
        return Point(self.seed, self.given | given)


class Symbolic:
    def __init__(self, compute: Callable[[Point], Array], parts: tuple[Value, ...]) -> None:
        inner = [part for part in parts if isinstance(part, Symbolic)]
        self.compute, self.parts = compute, parts
        self.symbols: frozenset[str] = frozenset().union(*(part.symbols for part in inner))
        self.is_derivative: bool = any(part.is_derivative for part in inner)
        self.sample: Array = matrix(compute(Point(0, {}, {part: part.sample for part in inner})))
        """Its value at one arbitrary point, which tells its shape, and a symbol from any other."""
        self.shape = self.sample.shape


def at(value: Value, point: Point) -> Value:
    if not isinstance(value, Symbolic):
        return value
    if value not in point.found:
        METER.get().step(2)
        point.found[value] = value.compute(point)
    return point.found[value]


def lifted(apply: Callable[..., Value], *values: Value) -> Value:
    """`apply` of the values: now, or at each point if one is symbolic."""
    if not any(isinstance(value, Symbolic) for value in values):
        return apply(*values)
    return Symbolic(lambda point: apply(*(at(value, point) for value in values)), values)


def symbol(name: str) -> Symbolic:
    made = Symbolic(lambda point: number(point.of(name)), ())
    made.symbols = frozenset([name])
    return made


def _entries(value: Value) -> list[Value]:
    return value.flat() if isinstance(value, Cell) else [value]


def _names(variables: Value) -> list[str]:
    names = []
    for item in _entries(variables):
        if not isinstance(item, Symbolic):
            raise Unknown("something else stands where a symbol is needed")
        known = {Point(0).of(name): name for name in item.symbols}
        if not known.keys() >= set(item.sample.flat):
            raise Unknown("an expression stands where a symbol is needed")
        names += [known[entry] for entry in item.sample.ravel(order="F")]
    return names


def _slope(value: Value, name: str, point: Point) -> Array:
    real(at(value, point))  # on a branch cut the step would tell nothing
    METER.get().step(10)
    return np.asarray(
        matrix(at(value, point.moved({name: point.of(name) + STEP * 1j}))).imag / STEP
    )


def _derivative(compute: Callable[[Point], Array], *parts: Value) -> Symbolic:
    if getattr(parts[0], "is_derivative", False):
        raise Unknown("a symbolic derivative is differentiated again")
    made = Symbolic(compute, parts)
    made.is_derivative = True
    return made


def diff(value: Value, variable: Value) -> Symbolic:
    (name,) = _names(variable)
    return _derivative(partial(_slope, value, name), value, variable)


def jacobian(value: Value, variables: Value) -> Symbolic:
    names = _names(variables)
    admit(max(value.shape), len(names))

    def compute(point: Point) -> Array:
        return np.column_stack([_slope(value, name, point).ravel(order="F") for name in names])

    return _derivative(compute, value, variables)


def subs(value: Value, old: Value, new: Value) -> Value:
    return substituted(value, _names(old), _entries(new))


def substituted(value: Value, names: list[str], values: list[Value]) -> Value:
    def compute(point: Point) -> Array:
        numbers = [x for item in values for x in matrix(at(item, point)).ravel(order="F").tolist()]
        return matrix(at(value, point.moved(dict(zip(names, numbers, strict=True)))))

    if any(np.iscomplexobj(item) for item in values):
        raise Unknown("a symbol is given a complex value")
    return Symbolic(compute, (value, *values)) if isinstance(value, Symbolic) else value


def double(value: Value) -> Array:
    first, second = value.sample, at(value, Point(1))
    if not np.allclose(first, second, SAME_VALUE, np.finfo(float).eps * np.abs(first).max()):
        raise Unknown("a symbolic matrix still depends on a symbol; give it a value with subs")
    return number(first)


def _same(value: Value, *_: Value) -> Value:
    return value


FUNCTIONS: dict[str, Callable[..., Value]] = {"diff": diff, "jacobian": jacobian, "double": double}
FUNCTIONS |= dict.fromkeys(["simplify", "expand", "collect", "simplifyFraction"], _same)
FUNCTIONS["vpa"] = lambda value: value
"""Those that stand in for the library's where an argument is symbolic."""
