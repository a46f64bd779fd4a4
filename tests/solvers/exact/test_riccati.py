"""`riccati` on plants that are large, badly scaled or degenerate."""

import numpy as np
import pytest

from solvers import InvalidProblem, make_problem, synthesize
from solvers.certificate import Prover
from tests.solvers.certificate.cases import (
    PAPER_OPTIMA,
    TIMES,
    paper,
    random_request,
    slicot_norm,
    solved,
)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("states", [1, 12, 60])
def test_auto_takes_it_and_proves_the_optimum(time, states):
    result = solved(random_request(0, time, states, inputs=max(1, states // 4)))
    assert result.method == "riccati"
    assert result.certificate.gap <= (1e-6 if time == "discrete" else 1e-5)


def test_a_finer_tolerance_is_met():
    assert solved(paper(), tolerance=1e-10).certificate.gap <= 1e-10


def test_a_tolerance_beyond_double_precision_ends_with_an_honest_gap():
    result = solved(paper(), tolerance=1e-300)
    assert result.stop_reason != "optimal"
    assert 0 < result.certificate.gap < 1e-10


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_units_of_cost_input_and_disturbance_do_not_matter(unit):
    A, B, Q, R = paper().values()
    for change, factor in [
        ({"Q": Q * unit**2, "R": R * unit**2}, unit),
        ({"B": B * unit, "R": R * unit**2}, 1),
        ({"B1": unit * np.eye(len(A))}, unit),
    ]:
        result = solved(paper() | change)
        assert result.stop_reason == "optimal"
        assert result.J / factor == pytest.approx(PAPER_OPTIMA["paper-3x1"], rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    request = random_request(0, "continuous")
    changed = {"A": unit * request["A"], "B": unit * request["B"], "B1": unit * np.eye(5)}
    result = solved(request | changed)
    assert result.stop_reason == "optimal"
    assert pytest.approx(solved(request).J, rel=1e-6) == result.J


@pytest.mark.parametrize("price", [1e-16, 1e-8, 1e8])
def test_control_may_be_very_cheap_or_very_dear(price):
    assert solved(random_request(0) | {"R": price * np.eye(2)}).stop_reason == "optimal"


def test_two_free_inputs_may_do_the_same():
    result = solved({"A": 2, "B": [[1, 1]], "Q": 1, "R": 1e-24 * np.eye(2)})
    assert pytest.approx(1, rel=1e-6) == result.J


@pytest.mark.parametrize(("time", "optimum"), [("discrete", 2), ("continuous", 1)])
def test_an_unstable_mode_that_the_cost_does_not_see_is_stabilized(time, optimum):
    """With Q = 0, J is |K| over the pole's distance from instability."""
    request = {"A": 2, "B": 1, "Q": 0, "R": 1, "time": time}
    result = solved(request)
    assert result.stop_reason == "optimal" and result.certificate.lower_bound <= optimum
    assert slicot_norm(request, result.K) == pytest.approx(optimum, rel=1e-6)


def test_an_optimum_that_is_not_proved_to_the_tolerance_is_only_stationary():
    result = solved(paper(), tolerance=1e-13)
    assert (result.stop_reason, result.certificate.optimal) == ("stationary", False)


def test_a_disturbance_that_reaches_nothing_still_gives_a_stabilizing_gain():
    result = solved(paper() | {"B1": np.zeros((3, 1))})
    assert result.J == 0
    assert result.certificate.upper_bound < 1e-15


def test_an_input_without_cost_is_referred_to_the_other_methods():
    request = {"A": 2, "B": 1, "C1": 1}
    with pytest.raises(InvalidProblem, match="D12 of full column rank"):
        solved(request, method="riccati")
    assert solved(request, max_iterations=5).method == "bfgs"


def test_an_equation_without_a_solution_leaves_the_start_and_says_so(monkeypatch):
    monkeypatch.setattr(Prover, "optimum", lambda *_: None)
    result = solved(paper())
    assert result.stop_reason == "stalled"
    assert "only a start" in result.warnings[0]
    assert slicot_norm(paper(), result.K) < result.certificate.upper_bound


def test_a_large_plants_gain_is_reported_before_it_is_proved(monkeypatch):
    request, events = random_request(0, "discrete", 12, inputs=3), []
    certify = Prover.certify
    monkeypatch.setattr("solvers.methods.riccati.LONG", 11)
    monkeypatch.setattr(Prover, "certify", lambda *given: events.append("proof") or certify(*given))
    result = synthesize(make_problem(**request), on_progress=events.append)
    early, proof, last = events
    assert (proof, result.stop_reason) == ("proof", "optimal")
    assert (early.J, early.lower_bound) == (result.J, None)
    assert last.J == result.J
    np.testing.assert_array_equal(early.K, result.K)
