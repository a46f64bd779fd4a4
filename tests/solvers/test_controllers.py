"""Controllers with states: orders, patterns and masks, against python-control's own loop."""

import re
from itertools import count, product

import control
import numpy as np
import pytest

from solvers import (
    InvalidProblem,
    Settings,
    SynthesisFailed,
    evaluate,
    make_problem,
    synthesize,
    verify_certificate,
)
from tests.solvers.certificate.cases import TIMES, as_json
from tests.solvers.norm.loops import dense
from tests.solvers.runs import EXACT_SEARCHES, column, quick, traced

each_time = pytest.mark.parametrize("time", TIMES)
INTEGRATORS = {"A": [[0, 1], [0, 0]], "B": [0, 1], "Q": np.eye(2), "R": 1, "time": "continuous"}
POSITION = INTEGRATORS | {"C2": [1, 0], "B1": [[0, 0], [1, 0]], "D21": [0, 0.1]}
"""No static gain stabilizes it, and one state does."""


def regular(seed, time, states=4, inputs=2, measurements=2):
    rng, outputs, disturbances = np.random.default_rng(seed), inputs + 1, measurements + 1
    shapes = {
        "B": (states, inputs),
        "B1": (states, disturbances),
        "C1": (outputs, states),
        "C2": (measurements, states),
        "D12": (outputs, inputs),
        "D21": (measurements, disturbances),
        "D22": (measurements, inputs),
    }
    matrices = {name: rng.standard_normal(shape) for name, shape in shapes.items()}
    return matrices | {"A": dense(rng, time, states), "D22": matrices["D22"] / 5, "time": time}


def norm_by_control(request, result):
    plant, dt = make_problem(**request).plants[0], result.time == "discrete"
    D = np.block([[plant.D11, plant.D12], [plant.D21, plant.process.D]])
    P = control.ss(plant.A, np.hstack([plant.B1, plant.B]), np.vstack([plant.C1, plant.C2]), D, dt)
    closed = P.lft(-control.ss(*result.controller, dt), *plant.gain_shape)
    assert plant.time.growth(closed.poles()).max() < plant.time.boundary
    return control.linfnorm(closed, tol=1e-10)[0]


def refusal(**request):
    with pytest.raises(InvalidProblem) as caught:
        make_problem(**request)
    (fault,) = caught.value.faults
    return fault


@pytest.mark.parametrize(
    ("time", "method"), [*product(TIMES, EXACT_SEARCHES), ("discrete", "model_free_ns")]
)
def test_every_search_tunes_a_controller_with_states(time, method):
    request = regular(0, time, inputs=1, measurements=1) | {"K0": [[0, 0.1], [0.1, -0.5]]}
    result, rows = traced(request, max_iterations=4, **quick(method))
    assert (result.order, result.K.shape, result.time) == (1, (2, 2), time)
    assert pytest.approx(norm_by_control(request, result), rel=1e-7) == result.J
    assert norm_by_control(request, evaluate(make_problem(**request), rows[0].K)) > result.J
    assert verify_certificate(as_json(result.certificate.document())) == []


def test_one_state_stabilizes_what_no_static_gain_does():
    result = synthesize(make_problem(**POSITION, controller=1), Settings(max_iterations=30))
    assert pytest.approx(norm_by_control(POSITION, result), rel=1e-7) == result.J


@pytest.mark.slow
@each_time
def test_the_least_order_lists_falling_norms_and_ends_within_the_tolerance(time):
    request = regular(1, time)
    full = synthesize(make_problem(**request, controller="full"), Settings(tolerance=1e-4))
    least = synthesize(make_problem(**request, controller="least"))
    orders, norms = zip(*((row["order"], row["J"]) for row in least.orders), strict=True)
    assert list(orders) == list(range(least.order + 1)) and least.order < 4
    assert sorted(norms, reverse=True) == list(norms)
    assert pytest.approx(norms[-1]) == least.J <= 1.0102 * full.J
    assert all(J > 1.009 * full.J for J in norms[:-1])


def test_the_least_order_cut_short_still_gives_a_controller_that_is_good_enough():
    request = regular(1, "continuous")
    full = synthesize(make_problem(**request, controller="full"))
    least = synthesize(make_problem(**request, controller="least"), Settings(max_iterations=2))
    assert least.stop_reason == "max_iterations" and least.J <= 1.0102 * full.J
    assert "fewer states" in " ".join(least.warnings)


@each_time
def test_a_diagonal_mask_gives_independent_loops_within_the_limit(time):
    request = regular(2, time) | {"controller": 3, "mask": np.eye(2), "gain_limit": 2}
    result, rows = traced(request, max_iterations=15)
    A, B, C, D = result.controller
    response = C @ np.linalg.solve(2j * np.eye(3) - A, B) + D
    assert response[0, 1] == response[1, 0] == 0 and response[0, 0] != D[0, 0]
    assert np.abs(column(rows, "K")).max() <= 2
    assert verify_certificate(as_json(result.certificate.document())) == []


def test_a_start_keeps_its_own_division_of_the_states_among_the_loops():
    K0 = np.diag([0, 0, -1.0, -2])
    K0[1, 2:] = K0[2:, 1] = 0.01  # both states belong to the second loop
    request = regular(2, "continuous") | {"mask": np.eye(2), "K0": K0}
    result, rows = traced(request, max_iterations=5)
    np.testing.assert_array_equal(rows[0].K, K0)
    assert result.order == 2 and not result.K[0, 1:].any() and result.J < rows[0].J


def test_a_start_with_fewer_states_is_given_more_at_no_cost():
    request = regular(3, "discrete") | {"K0": np.zeros((2, 2))}
    _, (row,) = traced(request | {"controller": 2}, max_iterations=0)
    assert row.K.shape == (4, 4)
    assert pytest.approx(evaluate(make_problem(**request), request["K0"]).J, rel=1e-9) == row.J


def test_the_numbers_of_a_pattern_stay_and_its_nulls_are_tuned():
    lead = {"A": None, "B": 1, "C": [[None]], "D": 8}
    problem = make_problem(**POSITION, controller=lead)
    result = synthesize(problem, Settings(options={"restarts": 1}))
    assert (result.controller.B.item(), result.controller.D.item()) == (1, 8)
    for row in (0, 1):
        for factor in (0.99, 1.01):
            K = result.K.copy()
            K[row, 1] *= factor
            assert evaluate(problem, K).J > result.J
    again = make_problem(**as_json(problem.document()))
    np.testing.assert_array_equal(again.allowed.nearest(np.eye(2)), [[8, 0], [1, 1]])


def test_one_controller_serves_several_plants():
    plants = [{"B": [0, 0.7]}, {"B": [0, 1.4]}]
    result, _ = traced(POSITION | {"plants": plants, "controller": 2}, max_iterations=20)
    norms = [norm_by_control(POSITION | own, result) for own in plants]
    np.testing.assert_allclose(result.norms, norms, rtol=1e-7)


def test_evaluate_takes_the_order_from_K():
    result = evaluate(make_problem(**POSITION), [[30, -130], [1, -5]])
    assert (result.order, result.certificate.tolerance) == (1, 1e-2)
    assert pytest.approx(norm_by_control(POSITION, result), rel=1e-8) == result.J


@pytest.mark.parametrize(
    ("typed", "understood"),
    [
        (3, {"order": 3}),
        ("2", {"order": 2}),
        (" Full", {"order": "full"}),
        ({"Order": "least"}, {"order": "least"}),
        ("PI", {"kind": "pi"}),
        ({"kp": [0, "2"]}, {"Kp": [0, 2]}),
    ],
)
def test_short_forms_mean_the_long_ones(typed, understood):
    assert make_problem(**POSITION, controller=typed).document()["controller"] == understood


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"controller": "ful"}, "/controller", "one of full, least, pid"),
        ({"controller": 1.5}, "/controller", "whole number"),
        ({"controller": {"order": -1}}, "/controller/order", "from 0"),
        ({"controller": {"oder": 1}}, "/controller", "did you mean order?"),
        ({"controller": {"order": 1, "kind": "pid"}}, "/controller", "two kinds"),
        ({"controller": {"A": [[None]], "B": [[1, 2]]}}, "/controller/B", "1 column"),
        ({"controller": {"A": -5, "B": 1, "C": 1, "D": 1}}, "/controller", "nothing left to tune"),
        ({"controller": 0, "K0": [[30, -130], [1, -5]]}, "/K0", "has the order 1"),
        ({"controller": {"A": -4}, "K0": [[30, -130], [1, -5]]}, "/K0", "does not allow"),
        ({"K0": [[-30, 130], [1, -5]]}, "/K0", "-K0 does stabilize"),
        ({"D22": 0.5, "K0": -2}, "/K0", "ill-posed"),
    ],
)
def test_a_mistake_is_named(fields, pointer, cause):
    fault = refusal(**POSITION | fields)
    assert fault.pointer == pointer and cause in fault.detail


def test_states_may_not_lead_round_a_mask():
    K0 = [[0, 0, 0.01], [0, 0, 0], [0, 0.01, -1]]
    fault = refusal(**regular(2, "continuous"), mask=np.eye(2), K0=K0)
    assert "from measurement 2 to input 1" in fault.detail


def test_where_no_static_gain_stabilizes_the_message_gives_what_states_reach():
    looks, full = count(), synthesize(make_problem(**POSITION, controller="full"))
    with pytest.raises(SynthesisFailed, match='controller "full"') as caught:
        synthesize(make_problem(**POSITION), cancelled=lambda: next(looks) > 50)
    assert float(re.search(r"with J = (\S+):", str(caught.value))[1]) == pytest.approx(full.J, 1e-2)


def test_a_static_gain_far_above_the_bound_gets_the_same_hint():
    request = POSITION | {"A": [[0, 1], [-1, -0.05]]}
    static, full = (
        synthesize(make_problem(**request, controller=order), Settings(max_iterations=20))
        for order in (0, "full")
    )
    reached = re.search(r"with states reaches J = (\S+):", " ".join(static.warnings))
    assert float(reached[1]) == pytest.approx(full.J, 1e-2) and static.J > 1.5 * full.J
