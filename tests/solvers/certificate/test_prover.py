"""Every stabilizing gain gets a tight upper bound, and a lower one where the theorem has one."""

import numpy as np
import pytest
from scipy import linalg

from solvers import make_problem, verify_certificate
from solvers.certificate import Prover
from tests.solvers.certificate.cases import (
    PAPER_OPTIMA,
    TIMES,
    as_json,
    certified_at,
    evaluated,
    general_request,
    paper,
    random_request,
    slicot_norm,
    solved,
)

each_time = pytest.mark.parametrize("time", TIMES)


def certified(request, K):
    certificate = evaluated(request, K).certificate
    assert verify_certificate(as_json(certificate.document())) == []
    return certificate


def lower_bound(request):
    return Prover(make_problem(**request), 1e-6).lower_bound


def rotation(size):
    return np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0]


def noisy_output_feedback(seed, time):
    """A stable plant with every matrix of the general one, and a small gain."""
    rng = np.random.default_rng(seed)
    request = general_request(seed, time, D11=True)
    A = request["A"] / 2 if time == "discrete" else request["A"] - 4 * np.eye(5)
    measured = {"C2": rng.standard_normal((3, 5)), "D21": rng.standard_normal((3, 2))}
    return request | measured | {"A": A}, 0.02 * rng.standard_normal((2, 3))


@each_time
@pytest.mark.parametrize("seed", range(5))
def test_the_upper_bound_lies_just_above_slicots_norm(time, seed):
    request, K = noisy_output_feedback(seed, time)
    certificate = certified(request, K)
    assert 1 < certificate.upper_bound / slicot_norm(request, K) < 1 + 1e-7
    assert 0 < certificate.lower_bound < certificate.upper_bound


@each_time
@pytest.mark.parametrize("states", [4, 20])
def test_a_semidefinite_weight_has_an_upper_bound_and_says_why_it_has_no_lower(time, states):
    request = random_request(0, time, states, inputs=states // 2)
    K = solved(request, tolerance=0.1).K
    C = np.random.default_rng(0).standard_normal((2, states))
    request["Q"] = C.T @ C
    certificate = certified(request, K)
    assert 1 < certificate.upper_bound / slicot_norm(request, K) < 1 + 1e-6
    assert certificate.lower_bound is None
    assert "Give C1 and D12" in certificate.warnings[0]


@pytest.mark.parametrize("gain", [1e3, 1e6, 1e9])
def test_a_large_output_gain_has_a_tight_bound(gain):
    """ẋ₁ = −x₁ + x₂ + w, ẋ₂ = u, y = x₂ and z = x₁, on other axes: J is 1 for every gain."""
    U = rotation(2)
    A = U @ np.array([[-1.0, 1.0], [0.0, 0.0]]) @ U.T
    request = {"A": A, "B": U[:, 1:], "B1": U[:, :1], "C1": U.T[:1], "C2": U.T[1:]}
    assert 1 < certified(request | {"time": "continuous"}, [[gain]]).upper_bound < 1 + 1e-6


@each_time
@pytest.mark.parametrize("damping", [1e-4, 1e-7, 1e-10])
def test_a_nearly_marginal_loop_has_a_tight_bound(time, damping):
    """A normal matrix, whose norm is one over its distance from instability."""
    a = linalg.block_diag([[-damping, 1], [-1, -damping]], -1.0, -30.0)
    A = rotation(4) @ (a if time == "continuous" else linalg.expm(a)) @ rotation(4).T
    request = random_request(0, time, states=4) | {"A": A}
    bound = certified(request, np.zeros((2, 4))).upper_bound
    assert bound * damping == pytest.approx(1, rel=1e-4)


def test_a_stiff_loop_with_a_hidden_slow_mode_has_a_tight_bound():
    A = rotation(3) @ np.diag([-1e-6, -1.0, -1e6]) @ rotation(3).T
    plant = {"A": A, "B": np.ones((3, 1)), "B1": rotation(3)[:, 1:], "C1": rotation(3).T[1:]}
    bound = certified(plant | {"time": "continuous"}, np.zeros((1, 3))).upper_bound
    assert bound == pytest.approx(1, rel=1e-6)


@each_time
@pytest.mark.parametrize("silent", ["B1", "C1"])
def test_a_norm_of_zero_has_a_tiny_bound(time, silent):
    plant = {"A": -0.5, "B": 1, "B1": 1, "C1": 1, "time": time} | {silent: 0}
    assert 0 < certified(plant, 0).upper_bound < 1e-15


def test_a_norm_that_is_understated_gives_a_wider_bound_and_never_a_false_one():
    request = paper()
    K = solved(request).K
    certificate = certified_at(make_problem(**request), K, 5.0)
    assert certificate.upper_bound > slicot_norm(request, K)
    assert not certificate.optimal


def test_a_gain_that_does_not_stabilize_gets_no_upper_bound():
    certificate = certified_at(make_problem(2, 1, 1, 1), np.zeros((1, 1)), 1.0)
    assert (certificate.upper_bound, certificate.gap, certificate.optimal) == (None, None, False)
    assert certificate.document()["witnesses"][0]["P"] is None
    assert "No upper bound" in certificate.warnings[0]


@pytest.mark.parametrize("name", PAPER_OPTIMA)
def test_the_lower_bound_is_the_optimum_of_the_papers_examples(name):
    assert lower_bound(paper(name)) == pytest.approx(PAPER_OPTIMA[name], rel=2e-7)


@pytest.mark.parametrize(
    ("time", "A", "optimum"),
    [
        ("discrete", 0, 1),
        ("discrete", 1, 2**0.5),
        ("continuous", -2, 5**-0.5),
        ("continuous", 3, 1),
    ],
)
def test_the_lower_bound_of_one_state_meets_its_closed_form(time, A, optimum):
    """J is √(1 + K²) over the pole's distance from instability."""
    bound = lower_bound({"A": A, "B": 1, "Q": 1, "R": 1, "time": time})
    assert 1 - 1e-7 < bound / optimum <= 1


@each_time
def test_the_lower_bound_does_not_depend_on_the_units_of_the_state(time):
    request = random_request(3, time)
    T = np.diag(10.0 ** np.array([-6, -2, 0, 3, 6]))
    back = np.linalg.inv(T)
    changed = {"A": T @ request["A"] @ back, "B": T @ request["B"], "B1": T, "Q": back @ back}
    assert lower_bound(request | changed) == pytest.approx(lower_bound(request), rel=1e-6)


def test_several_plants_have_one_witness_each_and_the_best_of_their_lower_bounds():
    plants = [{"B": factor * paper()["B"]} for factor in (1.0, 0.97, 1.03)]
    request, K = paper() | {"plants": plants}, solved(paper()).K
    certificate = certified(request, K)
    assert len(certificate.document()["witnesses"]) == 3
    assert certificate.lower_bound == max(lower_bound(paper() | plant) for plant in plants)
    assert 1 < certificate.upper_bound / slicot_norm(request, K) < 1 + 1e-7


def test_the_certificate_of_a_sampled_plant_is_about_the_discrete_one():
    request = random_request(0, "continuous") | {"sample_time": 0.1}
    document = as_json(solved(request).certificate.document())
    assert document["problem"]["time"] == "discrete"
    np.testing.assert_allclose(document["problem"]["A"], linalg.expm(0.1 * request["A"]))
    assert verify_certificate(document) == []
    assert document["lower_bound"] > (1 - 1e-6) * document["upper_bound"]


def test_output_feedback_is_bounded_above_state_feedback_and_not_called_optimal():
    request = random_request(0) | {"A": 0.9 * rotation(5)}
    certificate = certified(request | {"C2": np.eye(1, 5)}, np.zeros((2, 1)))
    assert certificate.lower_bound > 1.1 * lower_bound(request)
    assert not certificate.optimal
