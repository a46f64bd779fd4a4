"""What Guo and Hu prove, as properties of the iterates. Every J here is SLICOT's."""

import numpy as np
import pytest

from benchmarks.plants import paper_problem
from solvers import make_problem
from solvers.analysis.norm import gradients, peaks
from solvers.run.ledger import Scored
from solvers.search.geometry import shortest_in_hull, uniform_in_ball
from solvers.search.safe_radius import safe_radius
from tests.solvers.certificate.cases import PAPER_OPTIMA, evaluated, general_request, solved
from tests.solvers.runs import EXACT_SEARCHES, SCALAR, column, example, quick, traced, true_norms

OPTIMUM = PAPER_OPTIMA["paper-3x1"]
NEARLY_UNSTABLE = SCALAR | {"K0": 2.001}


def small_gain_radius(request):
    """1 / (J(K0) ‖B‖ ‖Q^-½‖)."""
    (J,) = true_norms(request, [request["K0"]])
    return np.sqrt(np.linalg.eigvalsh(request["Q"])[0]) / (J * np.linalg.norm(request["B"], 2))


def distances(rows):
    return np.linalg.norm(np.diff(column(rows, "K"), axis=0), axis=(1, 2))


def goldstein(iterations, **options):
    return traced(example(), method="goldstein", options=options, max_iterations=iterations)


def test_J_is_not_convex():
    request = dict.fromkeys("ABQR", np.eye(2))
    K, other = np.array([[0.7, -3.4], [0.2, 1]]), np.array([[0, -1.3], [0.6, 1.2]])
    J, other_J, between = (evaluated(request, gain).J for gain in (K, other, (K + other) / 2))
    assert (round(between, 2), round((J + other_J) / 2, 1)) == (35.99, 13.3)


@pytest.mark.parametrize("method", EXACT_SEARCHES)
@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("request_", [example(), NEARLY_UNSTABLE], ids=["3x1", "nearly unstable"])
def test_every_iterate_stabilizes_and_J_never_rises(method, preset, request_):
    _, rows = traced(request_, max_iterations=20, **quick(method, preset=preset))
    norms = true_norms(request_, column(rows, "K"))
    np.testing.assert_allclose(column(rows, "J"), norms, rtol=1e-8)
    assert np.isfinite(norms).all()
    assert (np.diff(column(rows, "J")) <= 0).all()
    assert norms[-1] < norms[0]


@pytest.mark.parametrize("method", ["goldstein", "gs", "ns", "ingd"])
def test_a_radius_that_reaches_past_stability_shrinks(method):
    _, rows = traced(example(), method=method, options={"delta": 1e3}, max_iterations=10)
    norms = true_norms(example(), column(rows, "K"))
    assert np.isfinite(norms).all()
    assert norms[-1] < norms[0]


@pytest.mark.parametrize(
    ("method", "beta"), [("goldstein", 0.25), ("gs", 0.5), ("ns", 0.5), ("ingd", 0.25)]
)
def test_as_published_a_step_stays_within_delta_and_gains_its_share(method, beta):
    _, rows = traced(example(), max_iterations=20, **quick(method, preset="paper"))
    step, delta, F = (column(rows[1:], name) for name in ("step", "delta", "direction_norm"))
    np.testing.assert_allclose(distances(rows), step, atol=1e-14)
    assert step.any() and (step <= delta).all()
    assert (-np.diff(true_norms(example(), column(rows, "K"))) >= beta * step * F - 1e-9).all()


@pytest.mark.parametrize("beta", [0.25, 0.9])
def test_a_constant_delta_bounds_the_least_subgradient(beta):
    """min ‖F‖ over N + 1 steps ≤ (J(K0) − J*) / (β (N + 1) δ). The paper's exact F has β = 1."""
    result, (start, *rows) = goldstein(None, schedule="constant", beta=beta, epsilon=1e-3)
    delta = 0.9 * small_gain_radius(example())
    np.testing.assert_allclose(column(rows, "delta"), delta, rtol=1e-8)
    least = np.minimum.accumulate(column(rows, "direction_norm"))
    assert (least <= (start.J - OPTIMUM) / (beta * np.arange(1, len(rows) + 1) * delta)).all()
    assert result.stop_reason == "stationary" and len(rows) > 3


def test_the_harmonic_schedule_divides_a_safe_radius_by_the_count_of_steps():
    _, (start, *rows) = goldstein(60, schedule="harmonic", c=0.5)
    expected = 0.5 * small_gain_radius(example()) / np.arange(1, 61)
    np.testing.assert_allclose(column(rows, "delta"), expected, rtol=1e-8)
    gained = 0.25 * column(rows, "step") @ column(rows, "direction_norm")
    assert 0 < gained <= start.J - rows[-1].J


def test_the_adaptive_schedule_halves_delta_at_a_stationary_point():
    _, (_, *rows) = goldstein(None)
    delta, stationary = column(rows, "delta"), column(rows, "step")[:-1] == 0
    assert stationary.sum() > 3
    np.testing.assert_array_equal(delta[1:][stationary], delta[:-1][stationary] / 2)


@pytest.mark.parametrize(("method", "own"), [("goldstein", {}), ("ingd", {"min_norm_steps": 5000})])
def test_a_point_reported_as_stationary_has_so_short_a_subgradient(method, own):
    options = {"schedule": "constant", "delta": 0.01, "epsilon": 0.1} | own
    result = solved(example(), method=method, options=options)
    assert result.stop_reason == "stationary"
    assert (result.stationarity.delta, result.stationarity.epsilon) == (0.01, 0.1)
    (plant,) = make_problem(**example()).plants
    ball = uniform_in_ball(np.random.default_rng(0), 0.01, 300, 3)[:, None]
    at_result, at_start = (
        np.linalg.norm(shortest_in_hull(gradients(plant, gains, peaks(plant, gains))[:, 0]))
        for gains in (result.K + ball, example()["K0"] + ball)
    )
    assert at_result <= 0.1 < at_start


@pytest.mark.parametrize(
    "request_",
    [example(), paper_problem(4, 2), *(general_request(0, t) for t in ("discrete", "continuous"))],
    ids=["3x1", "4x2", "discrete", "continuous"],
)
def test_no_gain_within_the_safe_radius_is_unstable(request_):
    problem, start = make_problem(**request_), solved(request_, method="gs", max_iterations=0)
    radius = safe_radius(problem, Scored(start.K, start.J))
    sphere = np.random.default_rng(0).standard_normal((200, *start.K.shape))
    sphere *= radius / np.linalg.norm(sphere, axis=(1, 2), keepdims=True)
    assert all(map(problem.is_stabilized_by, start.K + sphere))
    assert not all(map(problem.is_stabilized_by, start.K + 100 * sphere))


def test_the_safe_radius_is_exact_where_the_disturbance_enters_with_the_input():
    problem = make_problem(A=3, B=1, B1=1, C1=1)  # stable for 2 < K < 4
    assert safe_radius(problem, Scored(np.array([[2.25]]), 4.0)) == pytest.approx(0.25)
