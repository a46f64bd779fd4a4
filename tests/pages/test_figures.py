from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from service.pages.figures import at_least, at_most, rounded


@given(st.floats(min_value=0, allow_infinity=False))
@example(0.1)
@example(9.99999999)
def test_a_bound_as_shown_is_still_a_bound_and_nearly_as_tight(bound):
    below, above = Fraction(at_least(bound)), Fraction(at_most(bound))
    assert below <= Fraction(bound) <= above
    assert above - below <= Fraction(bound) / 10**7


def test_numbers_are_written_as_an_engineer_would():
    shown = [rounded(x, 3) for x in (-0.0, 40.0, -0.012345, 1.2345e-7, 1.2345e9)]
    assert shown == ["0", "40", "-0.0123", "1.23e-7", "1.23e9"]
