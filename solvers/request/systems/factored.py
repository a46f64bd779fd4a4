"""A transfer function in the factors that were written, with formulas for their coefficients.

Roots are no formulas in the parameters, so its state space is a chain of companion forms. It has
the same states at every value.
"""

from collections import Counter
from dataclasses import dataclass
from functools import reduce
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from solvers.expressions.formulas import Formula, Formulas, Term
from solvers.problem.connections import series, static
from solvers.problem.system import System

Polynomial: TypeAlias = tuple[Term, ...]
"""Lowest power first."""

_TERMS = Formulas()


@dataclass(frozen=True)
class Factored:
    """gain · Π above / Π below · exp(−delay·s)."""

    gain: Term
    above: tuple[Polynomial, ...] = ()
    below: tuple[Polynomial, ...] = ()
    delay: Term = 0.0

    def __add__(self, other: "Factored") -> "Factored":
        if self.gain == 0 or other.gain == 0:
            return other if self.gain == 0 else self
        if self.delay != other.delay:
            raise ValueError("one exp(-T*s) must multiply all of these terms")
        mine, theirs = self._unshared(other)
        left = _product((self.gain,), *self.above, *theirs)
        right = _product((other.gain,), *other.above, *mine)
        total = [a + b for a, b in zip_longest(left, right, fillvalue=0.0)]
        while len(total) > 1 and total[-1] == 0:
            total.pop()
        gain, above = (total[0], ()) if len(total) == 1 else (1.0, (tuple(total),))
        return Factored(gain, above, self.below + theirs, self.delay)

    def __neg__(self) -> "Factored":
        return Factored(-1.0) * self

    def __sub__(self, other: "Factored") -> "Factored":
        return self + -other

    def __mul__(self, other: "Factored") -> "Factored":
        above, below = self.above + other.above, self.below + other.below
        return Factored(self.gain * other.gain, above, below, self.delay + other.delay)

    def __truediv__(self, other: "Factored") -> "Factored":
        mine, theirs = self._unshared(other)
        above, below = self.above + theirs, mine + other.above
        return Factored(self.gain / other.gain, above, below, self.delay - other.delay)

    def __pow__(self, exponent: int) -> "Factored":
        if exponent < 0:
            return Factored(1.0) / self**-exponent
        above, below = self.above * exponent, self.below * exponent
        return Factored(self.gain**exponent, above, below, self.delay * exponent)

    def _unshared(self, other: "Factored") -> tuple[tuple[Polynomial, ...], tuple[Polynomial, ...]]:
        mine, theirs = Counter(self.below), Counter(other.below)
        return tuple((mine - theirs).elements()), tuple((theirs - mine).elements())

    def realized(self) -> System:
        """Without its dead time. Raises ValueError if it is improper."""
        sections: list[tuple[Polynomial, Polynomial]] = [((1.0,), den) for den in self.below]
        for factor in sorted(self.above, key=len, reverse=True):
            sections.sort(key=lambda section: len(section[1]) - len(section[0]))
            num, den = factor, _product()
            while len(num) > len(den):
                if not sections:
                    raise ValueError("has more zeros than poles at some values of the parameters")
                taken = sections.pop()
                num, den = _product(num, taken[0]), _product(den, taken[1])
            sections.append((num, den))
        gain = static(np.array([[self.gain]], object))
        return series(*(_companion(*section) for section in sections), gain)


VARIABLE = Factored(1.0, ((0.0, 1.0),))


class Factors:
    """The `Arithmetic` of such functions, for a text that has passed as a `Ratio` at one value."""

    def number(self, value: float) -> Factored:
        return Factored(value)

    def call(self, function: str, *arguments: Factored) -> Factored:
        first, last = arguments[0], arguments[-1]
        if all(each == Factored(each.gain) for each in arguments):
            return Factored(_TERMS.call(function, *(each.gain for each in arguments)))
        linear = _product((first.gain,), *first.above)
        if function == "exp" and len(linear) == 2 and not first.below:
            return Factored(_TERMS.call("exp", linear[0]), delay=-linear[1])
        if function == "pow" and last == Factored(last.gain) and not isinstance(last.gain, Formula):
            return first ** int(last.gain)
        raise ValueError("the form of a transfer function must be the same at every value")

    def checked(self, value: Factored) -> Factored:
        return Factored(0.0) if value.gain == 0 else value


def _product(*polynomials: Polynomial) -> Polynomial:
    def times(left: Polynomial, right: Polynomial) -> Polynomial:
        terms: list[Term] = [0.0] * (len(left) + len(right) - 1)
        for i, a in enumerate(left):
            for j, b in enumerate(right):
                terms[i + j] = terms[i + j] + a * b
        return tuple(terms)

    return reduce(times, polynomials, (1.0,))


def _companion(num: Polynomial, den: Polynomial) -> System:
    """num/den, whose states are 1/den and its derivatives."""
    n, lead = len(den) - 1, den[-1]
    *lower, top = [*num] + [0.0] * (len(den) - len(num))
    A, B = np.eye(n, k=1).astype(object), np.zeros((n, 1), object)
    A[-1], B[-1] = [-term / lead for term in den[:-1]], 1.0 / lead
    C = [term - top * below / lead for term, below in zip(lower, den[:-1], strict=True)]
    return System(A, B, np.array([C], object), np.array([[top / lead]], object))
