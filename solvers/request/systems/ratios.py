"""Ratios of polynomials with a dead time: the arithmetic of a system's text.

It is exact, so multiplying out loses nothing. The roots of a product are those of its factors,
however many there are and however they repeat.
"""

import math
from dataclasses import dataclass, field
from decimal import Decimal

from flint import fmpq, fmpq_poly

from solvers.expressions import FLOATS

MAX_DEGREE = 100
"""Of a numerator or a denominator. Its roots then take well under a second."""
MAX_BITS = 20_000
"""Of a coefficient: a product of `MAX_DEGREE` factors with every digit needs half of it."""

_ONE = fmpq_poly([1])


def exactly(number: float) -> fmpq:
    """The shortest decimal that gives this double: s^2 + 0.2*s + 0.01 then has a double root."""
    return fmpq(*Decimal(repr(float(number))).as_integer_ratio())


def rounded(number: fmpq) -> float:
    return int(number.p) / int(number.q)


@dataclass(frozen=True)
class Ratio:
    """num/den · exp(−delay·s). A factor that a product puts on both sides stays on both."""

    num: fmpq_poly
    den: fmpq_poly = field(default_factory=lambda: _ONE)
    delay: fmpq = field(default_factory=fmpq)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.num.is_zero() or other.num.is_zero():
            return other if self.num.is_zero() else self
        if self.delay != other.delay:
            raise ValueError(
                "these terms differ in their dead time, and one exp(-T*s) must multiply them all"
            )
        mine, theirs = self._unshared(other)
        return Ratio(self.num * theirs + other.num * mine, self.den * theirs, self.delay)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.num, self.den, self.delay)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.num * other.num, self.den * other.den, self.delay + other.delay)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        if other.num.is_zero():
            raise ZeroDivisionError
        mine, theirs = self._unshared(other)  # as in G/(1 + G), where G's poles are no poles
        return Ratio(self.num * theirs, mine * other.num, self.delay - other.delay)

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            return Ratio(_ONE) / self**-exponent
        _require_small(self.degree * exponent, self.bits * exponent)
        return Ratio(self.num**exponent, self.den**exponent, self.delay * exponent)

    @property
    def degree(self) -> int:
        return max(self.num.degree(), self.den.degree())

    @property
    def bits(self) -> int:
        sides = self.num, self.den
        sizes = (max(p.numer().height_bits(), p.denom().bit_length()) for p in sides)
        return max(*sizes, self.delay.height_bits())

    def _unshared(self, other: "Ratio") -> tuple[fmpq_poly, fmpq_poly]:
        """The two denominators, less their common factor."""
        common = self.den.gcd(other.den)
        return self.den // common, other.den // common


VARIABLE = Ratio(fmpq_poly([0, 1]))


class Ratios:
    """The `Arithmetic` of ratios."""

    def number(self, value: float) -> Ratio:
        return Ratio(fmpq_poly([exactly(value)]))

    def call(self, function: str, *arguments: Ratio) -> Ratio:
        first, last = arguments[0], arguments[-1]
        if all(map(_is_constant, arguments)):
            return self.number(FLOATS.call(function, *map(_constant_term, arguments)))
        if function == "exp":
            if first.den.degree() > 0 or first.num.degree() > 1 or first.delay != 0:
                raise ValueError("exp takes a constant, or a dead time as in exp(-2*s)")
            gain = self.number(math.exp(_constant_term(first)))
            return Ratio(gain.num, delay=-first.num[1] / first.den[0])
        if function != "pow":
            raise ValueError(f"{function} takes only constants and parameters")
        if not _is_constant(last) or not _constant_term(last).is_integer():
            raise ValueError("in a transfer function, this exponent must be a whole number")
        return first ** int(_constant_term(last))

    def checked(self, value: Ratio) -> Ratio:
        _require_small(value.degree, value.bits)
        return Ratio(value.num) if value.num.is_zero() else value


def _is_constant(ratio: Ratio) -> bool:
    return ratio.degree == 0 and ratio.delay == 0


def _constant_term(ratio: Ratio) -> float:
    return rounded(ratio.num[0] / ratio.den[0])


def _require_small(degree: int, bits: int) -> None:
    if degree > MAX_DEGREE:
        raise ValueError(f"this takes the degree past the limit of {MAX_DEGREE}")
    if bits > MAX_BITS:
        raise ValueError(f"this takes a coefficient past the limit of {MAX_BITS:,} bits")
