"""The verifier of modes, on witnesses small enough to check by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import verify_certificate
from tests.solvers.certificate.cases import as_json


def rows(value):
    return None if value is None else np.atleast_2d(value).astype(float)


def mode(L, X, W):
    return {"L": rows(L), "X": rows(X), "W": rows(W)}


def claim(plant, lower, time="continuous", **witness):
    problem = {name: rows(M) for name, M in plant.items()}
    K = np.zeros((problem["B"].shape[1], len(problem.get("C2", problem["A"]))))
    bounds = {"upper_bound": None, "lower_bound": lower}
    document = {"format": 2, "problem": problem | {"time": time}, "K": K, "witnesses": [witness]}
    return as_json(document | bounds)


def assert_proves_exactly(value, plant, time="continuous", **witness):
    assert verify_certificate(claim(plant, value * (1 - 1e-12), time, **witness)) == []
    (fault,) = verify_certificate(claim(plant, value * (1 + 1e-12), time, **witness))
    assert fault.startswith("the modes prove")


def proves_nothing(plant, time="continuous", **witness):
    return bool(verify_certificate(claim(plant, 1e-300, time, **witness)))


UNSTABLE = {"A": 1, "B": 1, "B1": 0, "C1": 0, "D12": 1, "C2": 1, "D21": 1}
"""From noise to u. Its pole hides behind w = −x, and must be fought: J* = 2."""
HIDDEN = mode(1, 1, -1)
BLIND = {"A": -1, "B": 1, "B1": 1, "C1": 1, "C2": 0}
"""No sensor sees anything, so J* is the norm of 1/(s + 1)."""


def test_both_sides_together_give_the_hankel_bound_of_an_unstable_pole():
    assert_proves_exactly(2, UNSTABLE, unseen=[HIDDEN], unreached=[HIDDEN])
    assert proves_nothing(UNSTABLE, unseen=[HIDDEN])


def test_a_discrete_unstable_pole_has_its_hankel_bound_too():
    """The dual's mode has no output either, so the bound is x₀p₀/(‖w‖‖v‖) = 4/(4/3)."""
    fading = mode(0.5, 1, -1)
    assert_proves_exactly(3, UNSTABLE | {"A": 2}, "discrete", unseen=[fading], unreached=[fading])


def test_the_energies_of_a_sum_include_its_cross_terms():
    """w = 2eᵗ + 3e²ᵗ gives z = eᵗ + e²ᵗ."""
    z, w = 1 / 2 + 2 / 3 + 1 / 4, 4 / 2 + 12 / 3 + 9 / 4
    assert_proves_exactly((z / w) ** 0.5, BLIND, unseen=[mode(1, 1, 2), mode(2, 1, 3)])


def test_a_steady_mode_proves_the_gain_at_its_frequency():
    assert_proves_exactly(1, BLIND, unseen=[mode(0, 1, 1)])
    turning = mode([[0, 2], [-2, 0]], [1, 0], [1, 2])
    assert_proves_exactly(5**-0.5, BLIND, unseen=[turning])


def test_an_instant_proves_the_feedthrough_that_no_sensor_sees():
    plant = BLIND | {"B1": [0, 0], "D11": [3, 4], "D21": [1, 0]}
    assert_proves_exactly(4, plant, unseen=[mode(None, None, [[0], [1]])])
    assert proves_nothing(plant, unseen=[mode(None, None, [[0.6], [0.8]])])


def test_a_mode_at_a_zero_is_moved_onto_it():
    """y = x − 3w has its zero at 2/3, which is no double."""
    plant = {"A": 0, "B": 1, "B1": 2, "C1": 1, "C2": 1, "D21": -3}
    assert_proves_exactly(3, plant, unseen=[mode(2 / 3, 3, 1)])
    assert proves_nothing(plant, unseen=[mode(2 / 3 + 1e-6, 3, 1)])


def test_equations_count_as_dependent_only_if_they_are_exactly_so():
    plant = BLIND | {"B1": [1, 0], "C2": [[1], [3]], "D21": [[0, 1], [0, 3]]}
    unseen = [mode(1, 1, [[2], [-1]])]
    assert_proves_exactly(5**-0.5, plant, unseen=unseen)
    nearly = plant | {"D21": [[0, 1], [0, np.nextafter(3, 4)]]}
    assert proves_nothing(nearly, unseen=unseen)


@pytest.mark.parametrize(
    ("time", "unseen"),
    [
        ("continuous", [mode(-0.5, 2, 1)]),
        ("continuous", [mode([[1, 0], [0, -0.5]], [1, 2], [2, 1])]),
        ("continuous", [mode(0, 1, 1), mode(1, 1, 2)]),
        ("discrete", [mode(-2, 2, 1)]),
    ],
)
def test_a_signal_that_does_not_fade_into_the_past_proves_nothing(time, unseen):
    assert proves_nothing(BLIND, time, unseen=unseen)


def test_modes_that_cancel_prove_nothing():
    assert proves_nothing(BLIND, unseen=[mode(1, 1, 2), mode(1, -1, -2)])


def test_a_factor_may_understate_the_cost_but_not_overstate_it():
    plant, steady = {"A": -1, "B": 1, "Q": 4, "R": 1, "C2": 0}, [mode(0, 1, 1)]
    assert_proves_exactly(2, plant, unseen=steady, F=[[2, 0]])
    assert_proves_exactly(1, plant, unseen=steady, F=[[1, 0]])
    assert proves_nothing(plant, unseen=steady, F=[[np.nextafter(2, 3), 0]])
    assert proves_nothing(plant, unseen=steady, F=[[2, 1e-9]])
    assert proves_nothing(plant, unseen=steady)


@pytest.mark.parametrize(
    ("witness", "reason"),
    [
        ({"unseen": [mode(1, None, 1)]}, "L, X and W, or W alone"),
        ({"unseen": [mode(None, None, [1, 1])]}, "W is 1×2"),
        ({"unseen": [mode(1, [[1], [1]], 1)]}, "X is 2×1"),
        ({"unreached": [mode(1, 1, [[1], [1]])]}, "W is 2×1"),
        ({"unseen": [mode(1, 1, 2) | {"Z": [[9]]}]}, "'Z'"),
        ({"unseen": {}}, "must be a list"),
        ({"unseen": [mode(np.eye(17), [1] * 17, [2] * 17)]}, "16 columns"),
        ({"unseen": [mode(1, 1, 2)], "F": [[9, 0]]}, "as well as C1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_mode_is_refused_with_its_reason(witness, reason):
    with pytest.raises(ValueError, match=reason):
        verify_certificate(claim(BLIND, 0.1, **witness))


def test_format_1_holds_no_modes():
    with pytest.raises(ValueError, match="'unseen'"):
        verify_certificate(claim(BLIND, 0.1, unseen=[mode(1, 1, 2)]) | {"format": 1})


numbers = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300)


@given(st.lists(st.tuples(numbers, st.floats(-1e6, 1e6)), min_size=1, max_size=3))
def test_no_modes_prove_more_than_the_optimum(terms):
    unseen = [mode(rate, size, size * (1 + rate)) for rate, size in terms]
    assert verify_certificate(claim(BLIND, np.nextafter(1, 2), unseen=unseen))
