"""Masks, gain limits, output feedback and several plants, against closed forms and SLICOT."""

import numpy as np
import pytest
from scipy import linalg, optimize

from benchmarks import slicot
from solvers import make_problem
from tests.solvers.certificate.cases import TIMES, evaluated, random_request, solved
from tests.solvers.runs import SCALAR, column, example, traced, true_norms

each_time = pytest.mark.parametrize("time", TIMES)
BRIEF = {"options": {"restarts": 1}}
PAIR = {"B": np.eye(2), "Q": np.eye(2), "R": np.eye(2)}


@each_time
@pytest.mark.parametrize("method", ["auto", "bfgs"])
@pytest.mark.parametrize(
    "nothing",
    [{"mask": np.ones((1, 3))}, {"C2": np.eye(3)}, {"plants": [{}]}],
    ids=lambda field: next(iter(field)),
)
def test_a_structure_that_restricts_nothing_gives_the_plain_J(time, method, nothing):
    plain = random_request(1, time, 3, 1)
    result = solved(plain | nothing, method=method, tolerance=1e-4)
    assert (result.method, result.stop_reason) == (method.replace("auto", "riccati"), "optimal")
    assert pytest.approx(solved(plain, method="lmi", tolerance=1e-5).J, rel=1e-4) == result.J


@pytest.mark.parametrize(
    "harmless",
    [
        {"gain_limit": 100},
        {"C2": [[1, 2, 0], [0, 1, 0], [0, 0, 1e3]], "K0": None},
        {"C2": np.eye(3)[[0, 1, 2, 2]], "K0": None},
        {"plants": [{}, {"R": 0.9}]},
    ],
    ids=["wide limit", "invertible C2", "sensor doubled", "easier plant"],
)
def test_a_structure_that_costs_nothing_is_proved_optimal(harmless):
    result = solved(example() | harmless)
    assert (result.method, result.stop_reason) == ("bfgs", "optimal")
    assert pytest.approx(solved(example()).J, rel=1e-6) == result.J


@each_time
@pytest.mark.parametrize("method", ["auto", "gs"])
def test_a_mask_holds_in_every_iterate_and_its_minimum_is_that_of_a_simplex_search(time, method):
    A = {"discrete": [[1.1, 0.8], [-0.2, 0.5]], "continuous": [[-1, 2], [-0.5, -2]]}[time]
    request = PAIR | {"A": A, "mask": np.eye(2), "time": time}
    (plant,) = make_problem(**request).plants
    simplex = optimize.minimize(
        lambda entries: min(slicot.norm(plant, np.diag(entries)), 1e9),
        [0.7, 0.7],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9},
    )
    result, rows = traced(request, method=method, target=simplex.fun * (1 + 1e-6))
    assert pytest.approx(simplex.fun, rel=1e-6) == result.J
    assert not np.array([*column(rows, "K"), result.K])[:, [0, 1], [1, 0]].any()


@pytest.mark.parametrize("method", ["auto", "goldstein", "gs", "ns", "ingd"])
@pytest.mark.parametrize(("time", "limit", "edge"), [("discrete", 2.5, 2), ("continuous", 10, 3)])
def test_a_gain_limit_that_binds_is_reached_and_never_passed(method, time, limit, edge):
    request = SCALAR | {"time": time, "gain_limit": limit, "K0": (edge + limit) / 2}
    least = np.hypot(1, limit) / (limit - edge)
    result, rows = traced(request, method=method, target=least * (1 + 1e-8))
    assert max(column(rows, "K").max(), result.K.item()) <= limit
    assert pytest.approx(least, rel=1e-8) == result.J


def test_a_start_on_the_limit_can_leave_it():
    result = solved(SCALAR | {"gain_limit": 3.5, "K0": 3.5})
    assert result.K.item() == pytest.approx(3, rel=1e-5)


def test_a_minimum_under_structure_is_not_called_optimal():
    result = solved(SCALAR | {"gain_limit": 2.5}, **BRIEF)
    assert (result.stop_reason, result.certificate.optimal) == ("stationary", False)
    assert result.certificate.lower_bound == pytest.approx(np.sqrt(10), rel=1e-6)  # without it


def test_one_gain_for_several_plants_has_each_ones_norm():
    poles = np.array([0.5, 1.0, 1.3])
    result = solved(SCALAR | {"plants": [{"A": A} for A in poles]}, **BRIEF)
    assert result.K.item() == pytest.approx(0.9, rel=1e-7)
    np.testing.assert_allclose(result.norms, np.hypot(1, 0.9) / (1 - abs(poles - 0.9)), rtol=1e-7)
    assert max(result.norms) == result.J
    assert not result.certificate.optimal


def test_plants_of_different_orders_can_share_a_gain():
    lagged = {"A": [[1.1, 1], [0, 0.2]], "B": [0, 0.8], "C2": [1, 0], "Q": np.diag([1, 0.1])}
    request = {"R": 1, "plants": [{"A": 1.1, "B": 1, "Q": 1}, lagged]}
    result = solved(request, **BRIEF)
    scan = true_norms(request, np.linspace(0, 1.2, 121)[:, None, None])
    assert scan.min() * (1 - 1e-2) < result.J <= scan.min()


def test_restarts_leave_an_island_of_stability_that_one_descent_stays_on():
    """K stabilizes around 0.5, and again below −1, where J is lower."""
    plant = {"A": [[1, 2, 0], [-2, -1, -1], [0, 0, -2]], "B": [0, -1, 1], "C2": [1, 0, -1]}
    request = plant | {"Q": np.eye(3), "R": 1, "time": "continuous", "gain_limit": 10, "K0": 0.5}
    assert 0 < solved(request, options={"restarts": 0}).K.item() < 1
    scan = true_norms(request, np.linspace(-10, 10, 81)[:, None, None])
    assert pytest.approx(scan.min(), rel=1e-6) == solved(request, target=scan.min() + 1e-7).J


def test_without_a_gain_limit_a_structured_gain_in_continuous_time_stays_finite():
    result = solved(SCALAR | {"time": "continuous", "C2": 2}, **BRIEF)
    assert result.K.item() <= 1e4 * 1.5  # the loop gain is 1 at s = 6 when K = 1.5
    assert pytest.approx(1, rel=2e-4) == result.J
    assert "set gain_limit" in " ".join(result.warnings)


def test_an_input_without_cost_drives_the_gain_up_and_a_warning_says_so():
    spring = {"A": [[0, 1], [-2, -0.3]], "B": [0, 1], "C1": [[1, 0]], "time": "continuous"}
    result = solved(spring, max_iterations=40)
    assert np.abs(result.K).max() > 1e6
    assert "set gain_limit" in " ".join(result.warnings)


def test_a_sampled_design_is_that_of_the_plant_held_in_closed_form():
    h, weights = 0.25, {"Q": np.eye(2), "R": 1}
    integrators = {"A": [[0, 1], [0, 0]], "B": [0, 1], "time": "continuous", "sample_time": h}
    held = {"A": [[1, h], [0, 1]], "B": [h**2 / 2, h], "B1": [[h, h**2 / 2], [0, h]]}
    sampled, discrete = solved(integrators | weights), solved(held | weights)
    assert pytest.approx(discrete.J, rel=1e-6) == sampled.J
    assert pytest.approx(evaluated(held | weights, sampled.K).J, rel=1e-10) == sampled.J


def test_fast_sampling_gives_the_continuous_norm_and_a_frequency_per_sample():
    spring = {"A": [[0, 1], [-4, 0]], "B": [0, 1], "Q": np.eye(2), "R": 1, "time": "continuous"}
    smooth, sampled = (evaluated(spring | {"sample_time": h}, [0, 0.5]) for h in (None, 1e-4))
    assert pytest.approx(smooth.J, rel=1e-3) == sampled.J
    assert sampled.peak_frequency == pytest.approx(1e-4 * smooth.peak_frequency, rel=1e-3)


def test_a_peak_at_infinite_frequency_is_reported_as_none():
    result = evaluated({"A": -1, "B": 1, "C1": -2, "D11": 2, "time": "continuous"}, 0)
    assert (result.J, result.peak_frequency) == (pytest.approx(2), None)


@pytest.mark.parametrize("method", ["auto", "bfgs"])
def test_a_semidefinite_Q_is_the_output_that_it_is_the_square_of(method):
    C, (A, B, *_) = np.array([[0.3, -1.7, 0.9]]), example().values()
    result = solved({"A": A, "B": B, "Q": C.T @ C, "R": 1}, method=method)
    C1, D12 = np.hsplit(linalg.block_diag(C, 1), [3])
    as_output = {"A": A, "B": B, "C1": C1, "D12": D12}
    assert pytest.approx(solved(as_output, method="lmi").J, rel=1e-5) == result.J
    assert result.certificate.lower_bound is None and not result.certificate.optimal
    assert "only positive semidefinite" in result.warnings[0]
