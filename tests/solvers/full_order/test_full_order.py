"""The full order as a job: what is returned, proved and said."""

import numpy as np
import pytest

from benchmarks import full_order, slicot
from solvers import verify_certificate
from tests import corpus
from tests.solvers.full_order.plants import (
    DOUBLE_INTEGRATOR,
    TIMES,
    designed,
    optimum_by_lmi,
    plant_of,
    random_request,
)


def fastest_pole(result):
    return np.abs(np.linalg.eigvals(result.controller.A)).max(initial=0)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("without", [(), ("D21",), ("D12",), ("D11", "D12", "D21", "D22")])
def test_regular_and_singular_plants_come_within_the_tolerance_of_the_lmi(time, without):
    request = random_request(time, 7, without=without)
    result, plant = designed(request), plant_of(request)
    assert result.stop_reason == "optimal"
    assert pytest.approx(slicot.norm(plant, result.K), rel=1e-6) == result.J
    assert 0.9999 < result.J / optimum_by_lmi(plant) < 1.01
    assert verify_certificate(result.certificate.document()) == []


@pytest.mark.parametrize("seed", range(3))
def test_the_units_of_states_inputs_sensors_and_time_do_not_matter(seed):
    request, rng = random_request("continuous", seed, without=["D21"]), np.random.default_rng(seed)
    x, u, y, rate = (10 ** rng.uniform(-4, 4, size) for size in (4, 2, (2, 1), 1))
    rows = rate * x[:, None]
    scaled = request | {
        "A": rows * request["A"] / x,
        "B": rows * request["B"] * u,
        "B1": rows * request["B1"],
        "C1": request["C1"] / x,
        "C2": y * request["C2"] / x,
        "D12": request["D12"] * u,
        "D22": y * request["D22"] * u,
    }
    result = designed(scaled)
    assert result.stop_reason == "optimal"
    assert pytest.approx(designed(request).J, rel=1e-2) == result.J


def test_a_discrete_plant_may_have_poles_at_both_ends_of_the_unit_circle():
    request = random_request("discrete", 0) | {"A": np.diag([1.0, -1, 0, 0.5])}
    assert pytest.approx(optimum_by_lmi(plant_of(request)), rel=1e-2) == designed(request).J


def test_a_wider_tolerance_or_a_target_buys_slower_poles():
    tight, wide = (designed(DOUBLE_INTEGRATOR, tolerance=each) for each in (1e-3, 1e-1))
    modest = designed(DOUBLE_INTEGRATOR, target=1.3)
    assert 1 <= tight.J < 1.001 < wide.J < 1.1 < modest.J <= 1.3
    assert fastest_pole(modest) < fastest_pole(wide) < fastest_pole(tight) / 10
    assert modest.stop_reason == "target"


def test_the_pole_that_goes_to_infinity_at_the_optimum_is_removed():
    """ẋ = u + w₁, y = x + w₂, z = [x; u]: u = −√2·y is optimal, with J = √2."""
    request = {"A": 0, "B": 1, "B1": [[1, 0]], "C1": [[1], [0]], "D12": [[0], [1]], "C2": 1}
    result = designed(request | {"D21": [[0, 1]], "time": "continuous"})
    assert result.order == 0
    assert result.K.item() == pytest.approx(2**0.5, rel=3e-2)
    assert pytest.approx(2**0.5, rel=1e-2) == result.J


def test_a_norm_that_can_be_driven_to_zero_is_said_to_be():
    result = designed({"time": "continuous", "A": 1, "B": 1, "B1": 1, "C1": 1, "D12": 0, "C2": 2})
    assert result.J <= result.certificate.upper_bound < 1e-4
    assert any("can be driven towards 0" in text for text in result.warnings)


def test_a_job_with_no_time_still_returns_a_stabilizing_controller():
    request = random_request("continuous", 1)
    result = designed(request, time_limit=1e-9)
    assert result.stop_reason == "time_limit"
    assert pytest.approx(slicot.norm(plant_of(request), result.K)) == result.J


def test_state_feedback_needs_no_states():
    request = {"A": 3, "B": 1, "Q": 1, "R": 1}
    result = designed(request, tolerance=1e-6)
    assert result.order == 0
    assert pytest.approx(10**0.5, rel=1e-6) == result.J


def published(folder, name):
    request = corpus.request(folder, name)
    return {key: value for key, value in request.items() if key not in ("name", "controller")}


@pytest.mark.corpus
@pytest.mark.parametrize("name", corpus.names("dynamic"))
def test_textbook_plants_are_proved_to_a_thousandth(name):
    request, known = published("dynamic", name), corpus.expected("dynamic")[name]
    result = designed(request, tolerance=1e-3)
    assert result.certificate.lower_bound <= known["reached"] >= result.J / 1.001
    assert result.certificate.optimal or known["lower"] is None
    assert not corpus.independent_faults(request, result.certificate.document())


@pytest.mark.corpus
@pytest.mark.parametrize("form", [dict, full_order.weighted, full_order.sampled])
@pytest.mark.parametrize("name", ["AC7", "EB2", "FS", "HE1", "HF2D10", "NN17", "ROC7", "TF1"])
def test_published_plants_are_proved_when_weighted_and_sampled_too(name, form):
    assert designed(form(published("output-feedback", name)), tolerance=1e-3).certificate.optimal


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["NN10", "PAS", "ROC5"])
def test_published_plants_whose_optimum_is_zero(name):
    result = designed(published("output-feedback", name))
    assert result.certificate.upper_bound < 1e-3
    assert any("can be driven towards 0" in text for text in result.warnings)
