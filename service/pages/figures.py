"""Numbers as a page shows them. A bound is rounded outward, so that what is shown is proved too."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

DIGITS = 8
"""Enough to tell apart two bounds that meet the default tolerance."""


def rounded(value: float, digits: int = DIGITS, direction: str = ROUND_HALF_EVEN) -> str:
    number = Context(digits, direction).create_decimal_from_float(value + 0.0)  # no −0
    return format(number, "f" if -4 < number.adjusted() < digits else "e").replace("e+", "e")


def at_least(lower_bound: float) -> str:
    return rounded(lower_bound, DIGITS, ROUND_FLOOR)


def at_most(upper_bound: float, digits: int = DIGITS) -> str:
    return rounded(upper_bound, digits, ROUND_CEILING)


def as_given(value: float) -> str:
    return repr(value).replace("e-0", "e-").removesuffix(".0")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def brief(value: float, digits: int = 3) -> str:
    """For a sentence, or a table that is only to be read."""
    if not math.isfinite(value):
        return "∞"
    whole = len(f"{abs(value):.0f}") if abs(value) < 1e5 else 0  # 1234 is shorter than 1.23e3
    text = rounded(float(value), max(digits, whole))
    number, _, exponent = text.partition("e")
    number = number.rstrip("0").rstrip(".") if "." in number else number
    return (f"{number}e{exponent}" if exponent else number).replace("-", "−")
