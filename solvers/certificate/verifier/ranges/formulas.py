"""The user's own expressions, enclosed on boxes of parameters or at one point."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.long_balls import PRECISION, precision
from solvers.certificate.verifier.ranges.affine import Affine
from solvers.expressions import Expression, evaluate

_Function = Callable[[Any], Any]
_DERIVATIVES: dict[str, tuple[_Function, _Function, _Function]] = {
    "1/": (lambda x: 1 / x, lambda x: -((1 / x) ** 2), lambda x: 2 * (1 / x) ** 3),
    "sqrt": (arb.sqrt, lambda x: x.rsqrt() / 2, lambda x: -(x.rsqrt() ** 3) / 4),
    "exp": (arb.exp, arb.exp, arb.exp),
    "log": (arb.log, lambda x: 1 / x, lambda x: -((1 / x) ** 2)),
    "sin": (arb.sin, arb.cos, lambda x: -x.sin()),
    "cos": (arb.cos, lambda x: -x.sin(), lambda x: -x.cos()),
    "tan": (arb.tan, lambda x: x.sec() * x.sec(), lambda x: 2 * x.tan() * x.sec() * x.sec()),
}


@dataclass(frozen=True)
class Scalar:
    """A 1×1 `Affine`, with the operators of a number."""

    balls: Affine

    def __add__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.balls + other.balls)

    def __sub__(self, other: "Scalar") -> "Scalar":
        return self + -other

    def __neg__(self) -> "Scalar":
        return Scalar(Affine(-self.balls.terms, self.balls.radius))

    def __mul__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.balls @ other.balls)

    def __truediv__(self, other: "Scalar") -> "Scalar":
        return self * other.through("1/")

    def __pow__(self, exponent: int) -> "Scalar":
        if exponent < 0:
            return self.through("1/") ** -exponent
        if exponent < 2:
            return self if exponent else OnBoxes().number(1.0)
        square = (self * self) ** (exponent // 2)
        return square * self if exponent % 2 else square

    def through(self, function: str) -> "Scalar":
        """f(c + δ) = f(c) + f′(c)·δ + f″(ξ)·δ²/2, for some ξ between. NaN where f has no bound."""
        middle = self.balls.centres()
        change = self.balls - middle
        spans = np.column_stack([middle.terms.ravel(), change.bounds().ravel()])
        distinct, which = np.unique(spans, axis=0, return_inverse=True)
        found = np.array([_expansion(function, *span) for span in distinct.tolist()])
        value, slope = (
            Affine(centre[None], radius)
            for centre, radius in found[which.ravel()].transpose(1, 2, 0)[..., None, None]
        )
        return Scalar(value + slope @ change)


@precision(PRECISION)
def _expansion(function: str, centre: float, radius: float) -> list[tuple[float, float]]:
    """Balls that hold the value with the second-order rest, and the slope."""
    if not math.isfinite(centre + radius):
        return [(math.nan, math.nan)] * 2
    value, slope, curvature = _DERIVATIVES[function]
    half_square = arb(radius) ** 2 / 4 * arb(1, 1)
    rest = curvature(arb(centre, radius)) * half_square
    return [_in_doubles(value(arb(centre)) + rest), _in_doubles(slope(arb(centre)))]


def _in_doubles(ball: Any) -> tuple[float, float]:
    if not ball.is_finite():
        return math.nan, math.nan
    middle = float(ball.mid())
    return middle, max(math.nextafter(float((ball - middle).abs_upper()), math.inf), 1e-150)


class OnBoxes:
    """The arithmetic of `Scalar`."""

    def number(self, value: float) -> Scalar:
        return Scalar(Affine.exact(np.array([[value]])))

    def call(self, function: str, *arguments: Scalar) -> Scalar:
        if function == "pow":
            return (arguments[0].through("log") * arguments[1]).through("exp")
        return arguments[0].through(function)

    def checked(self, value: Scalar) -> Scalar:
        return value


class _AtPoint:
    def number(self, value: float) -> Any:
        return arb(value)

    def call(self, function: str, *arguments: Any) -> Any:
        return pow(*arguments) if function == "pow" else getattr(arguments[0], function)()

    def checked(self, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Parameters:
    constants: Mapping[str, float]
    names: tuple[str, ...]
    """Of the uncertain ones, in the order of a box's rows and of a point's entries."""

    def on(self, lower: Matrix, upper: Matrix) -> dict[str, Scalar]:
        fixed = {name: OnBoxes().number(value) for name, value in self.constants.items()}
        return fixed | dict(zip(self.names, map(Scalar, Affine.between(lower, upper)), strict=True))

    @precision(PRECISION)
    def value(self, expression: Expression, point: list[float]) -> Any:
        """As an `arb`."""
        values = {**self.constants, **dict(zip(self.names, point, strict=True))}
        return evaluate(expression, _AtPoint(), {name: arb(x) for name, x in values.items()})
