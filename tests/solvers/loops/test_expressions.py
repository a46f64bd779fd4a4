"""Texts mean what Python's own arithmetic makes of them, and a mistake is pointed at."""

import math
import random
import re
from fractions import Fraction

import pytest

from solvers.errors import InvalidProblem
from solvers.expressions import FLOATS, evaluate, parse
from solvers.expressions.parser import MAX_LENGTH, MAX_NESTING

s, k, tau = 0.7, 3.0, 1.9
VALUES = {"s": s, "k": k, "τ": tau}


def value(text):
    return evaluate(parse(text, VALUES, "/G/0/1"), FLOATS, VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2s^2 + 3 s", 2 * s**2 + 3 * s),
        ("(s+1)(s+2)", (s + 1) * (s + 2)),
        ("k(s+1)/(s^2(τ s+1))", k * (s + 1) / (s**2 * (tau * s + 1))),
        ("-s**2", -(s**2)),
        ("2^-1*s", s / 2),
        ("1/2*s - 1/s/k", s / 2 - 1 / s / k),
        ("1e−3s − .5 + 2.", 1e-3 * s + 1.5),
        ("2·s² × s⁻¹(s+1)", 2 * s * (s + 1)),
        ("s.^2 ./ k", s**2 / k),
        ("\u00a0s\n+\t1\ufeff", s + 1),
        ("2e^(-0.5s) + e^{-s} + e^-s", 2 * math.exp(-s / 2) + 2 * math.exp(-s)),
        ("2exp(-s)", 2 * math.exp(-s)),
        ("sqrt(k)*sin(pi/6)/cos(2π) + k^0.5", 1.5 * math.sqrt(k)),
        ("+".join(["s"] * 4000), 4000 * s),
        ("-" * 4001 + "s", -s),
        ("(1+" * MAX_NESTING + "s" + ")" * MAX_NESTING, MAX_NESTING + s),
    ],
    ids=lambda text: str(text)[:20],
)
def test_a_text_means_what_it_does_on_paper(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("", 1, "missing"),
        ("1/(s+1", 3, "never closed"),
        ("s+1)", 4, "closes nothing"),
        ("s+*2", 3, "missing"),
        ("1/2s", 4, "above or below"),
        ("1/(s+1)(s+2)", 8, "above or below"),
        ("e^-2s", 5, "in the exponent"),
        ("2e-s", 2, "exp(x)"),
        ("s^2^3", 4, "(a^b)^c"),
        ("(s+1)2", 6, "operator is missing"),
        ("0,5*s", 2, "decimal point"),
        ("ks+1", 1, "k*s"),
        ("1/(S+1)", 4, "did you mean s"),
        ("__import__('os')", 1, "not a known name"),
        ("1e999", 1, "range of a double"),
        ("1e-999", 1, "range of a double"),
        ("1e200*1e200", 6, "range of a double"),
        ("s^1001", 2, "at most 1000"),
        ("s/(k-3)", 2, "divides by zero"),
        ("1+sqrt(-k)", 3, "sqrt(-3) is not a real number"),
        ("(" * 51 + "s" + ")" * 51, 51, "nest"),
        ("s" + " " * MAX_LENGTH, MAX_LENGTH + 1, "10,000 characters"),
    ],
    ids=lambda text: str(text)[:20],
)
def test_a_mistake_is_pointed_at(text, column, cause):
    with pytest.raises(InvalidProblem) as refusal:
        value(text)
    (fault,) = refusal.value.faults
    assert fault.pointer == "/G/0/1"
    assert fault.detail.startswith(f"G[0][1], column {column} of ")
    assert f"▸{text[column - 1 : column + 5]}" in fault.detail
    assert cause in fault.detail


class Fractions:
    number = Fraction

    def checked(self, value):
        return value


def random_text(rng, depth):
    """Brackets are left out at random, so precedence decides what it means."""
    if depth == 0:
        return rng.choice(["s", "k", "-s", "2", "7", "s**2", "k**-1"])
    text = random_text(rng, depth - 1) + rng.choice("+-*/") + random_text(rng, rng.randrange(depth))
    return rng.choice(["{}", "({})", "-({})", "({})**3"]).format(text)


def test_precedence_is_pythons_in_exact_arithmetic():
    rng, values = random.Random(0), {"s": Fraction(5, 11), "k": Fraction(13, 3)}
    for _ in range(300):
        text = random_text(rng, 4)
        try:
            expected = eval(re.sub(r"\d", r"F(\g<0>)", text), {"F": Fraction, **values})
        except ZeroDivisionError:
            continue
        assert evaluate(parse(text, values), Fractions(), values) == expected


def test_any_text_gives_a_number_or_a_clear_fault():
    rng, outcomes = random.Random(1), []
    pieces = [*"ssk0129..eE+-*/^(()){}[], ²⁻−π\0\ud800٣½'", "**", "exp(", "log(", "sqrt(", "1e308"]
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randrange(8)))
        try:
            assert math.isfinite(value(text))
            outcomes.append("number")
        except InvalidProblem as refusal:
            assert re.match(r'G\[0\]\[1\], column \d+ of ".*▸.*": \S', str(refusal))
            assert str(refusal).isprintable()
            outcomes.append("fault")
    assert min(outcomes.count("number"), outcomes.count("fault")) > 200
