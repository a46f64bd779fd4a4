"""A tree's value, in any arithmetic: floats, rational functions, balls."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar

from solvers.expressions.tree import Call, Chain, Expression, Name, Negative, Node, Number, Power

T = TypeVar("T")

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Arithmetic(Protocol[T]):
    """Values of type T, which have + − * / among themselves, a negative, and ** of an int.

    Any operation may raise ArithmeticError or ValueError. Its message becomes a fault that points
    at the operator.
    """

    def number(self, value: float) -> T: ...

    def call(self, function: str, *arguments: T) -> T:
        """One of `FUNCTIONS`, or `pow` of a base and an exponent."""

    def checked(self, value: T) -> T:
        """The result of an operation, if it is fit to go on with."""


def evaluate(expression: Expression, arithmetic: Arithmetic[T], values: Mapping[str, T]) -> T:
    """The value of an expression, given one for each name that it uses."""

    def apply(at: int, operation: Callable[..., T], *operands: Any) -> T:
        try:
            return arithmetic.checked(operation(*operands))
        except ZeroDivisionError:
            raise expression.source.mistake(at, "this divides by zero") from None
        except OverflowError:
            raise expression.source.mistake(at, "this is outside the range of a double") from None
        except (ArithmeticError, ValueError) as error:
            raise expression.source.mistake(at, str(error)) from None

    def value(node: Node) -> T:
        match node:
            case Number(number):
                return arithmetic.number(number)
            case Name(name):
                return values[name]
            case Negative(operand, at):
                return apply(at, operator.neg, value(operand))
            case Power(base, exponent, at):
                return apply(at, operator.pow, value(base), exponent)
            case Call(function, arguments, at):
                return apply(at, arithmetic.call, function, *map(value, arguments))
            case Chain(first, links):
                total = value(first)
                for link in links:
                    total = apply(link.at, _OPERATORS[link.operator], total, value(link.operand))
                return total

    return value(expression.root)


class _Floats:
    def number(self, value: float) -> float:
        return value

    def call(self, function: str, *arguments: float) -> float:
        try:
            return float(getattr(math, function)(*arguments))
        except ValueError:
            listed = ", ".join(f"{argument:g}" for argument in arguments)
            raise ValueError(f"{function}({listed}) is not a real number") from None

    def checked(self, value: float) -> float:
        if not math.isfinite(value):
            raise OverflowError
        return value


FLOATS: Arithmetic[float] = _Floats()
