"""Arithmetic that writes a text in place of a number, so that a result can be evaluated later."""

from dataclasses import dataclass
from typing import TypeAlias

from solvers.expressions.evaluation import FLOATS

_SUM, _PRODUCT, _ATOM = range(3)


@dataclass(frozen=True)
class Formula:
    """A text that `parse` reads. It mixes with floats, and drops their zeros and ones."""

    text: str
    binding: int = _ATOM
    """How tightly its outermost operator binds."""

    def __add__(self, other: "Term") -> "Term":
        return self if other == 0 else Formula(f"{self.text}+{_within(other, _SUM)}", _SUM)

    def __sub__(self, other: "Term") -> "Term":
        return self if other == 0 else Formula(f"{self.text}-{_within(other, _PRODUCT)}", _SUM)

    def __rsub__(self, other: float) -> "Term":
        return -self + other

    def __neg__(self) -> "Formula":
        return Formula(f"-{_within(self, _PRODUCT)}", _PRODUCT)

    def __mul__(self, other: "Term") -> "Term":
        if other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        return Formula(f"{_within(self, _PRODUCT)}*{_within(other, _PRODUCT)}", _PRODUCT)

    def __truediv__(self, other: "Term") -> "Term":
        if other == 0:
            raise ZeroDivisionError
        return self if other == 1 else _quotient(self, other)

    def __rtruediv__(self, other: float) -> "Term":
        return 0.0 if other == 0 else _quotient(other, self)

    def __pow__(self, exponent: int) -> "Term":
        return Formula(f"({self.text})^{exponent}", _PRODUCT)

    __radd__, __rmul__ = __add__, __mul__


Term: TypeAlias = Formula | float


def _within(term: Term, binding: int) -> str:
    """As an operand of an operator that needs this binding."""
    if not isinstance(term, Formula):
        return repr(float(term))
    return term.text if term.binding >= binding else f"({term.text})"


def _quotient(above: Term, below: Term) -> Formula:
    return Formula(f"{_within(above, _PRODUCT)}/{_within(below, _ATOM)}", _PRODUCT)


class Formulas:
    """The `Arithmetic` of terms. What has no formula in it is worked out in floats."""

    def number(self, value: float) -> Term:
        return value

    def call(self, function: str, *arguments: Term) -> Term:
        numbers = [each for each in arguments if not isinstance(each, Formula)]
        if len(numbers) == len(arguments):
            return FLOATS.call(function, *numbers)
        texts = [f"({_within(each, _SUM)})" for each in arguments]
        if function == "pow":
            return Formula("^".join(texts), _PRODUCT)
        return Formula(function + texts[0])

    def checked(self, value: Term) -> Term:
        return value if isinstance(value, Formula) else FLOATS.checked(value)
