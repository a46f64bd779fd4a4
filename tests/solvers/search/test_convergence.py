"""With default options, a search reaches a proved optimum of state feedback."""

import numpy as np
import pytest

from benchmarks import slicot
from benchmarks.plants import paper_problem
from solvers import make_problem
from tests.solvers.certificate.cases import PAPER_OPTIMA, general_request, random_request, solved
from tests.solvers.norm.loops import gain_at
from tests.solvers.runs import EXACT_SEARCHES, example


def assert_proved(request, tolerance, **settings):
    result = solved(request, tolerance=tolerance, **settings)
    assert result.stop_reason == "optimal"
    assert result.certificate.gap <= tolerance
    # AB13DD can stop short on a flat response, so the response at our frequency counts too.
    (plant,) = make_problem(**request).plants
    reached = slicot.norm(plant, result.K), gain_at(plant, result.K, result.peak_frequency)
    assert max(reached) == pytest.approx(result.J, rel=1e-8)
    return result


@pytest.mark.parametrize("method", EXACT_SEARCHES)
@pytest.mark.parametrize(("name", "tolerance"), [("paper-3x1", 1e-6), ("paper-4x2", 1e-4)])
def test_the_papers_examples(method, name, tolerance):
    result = assert_proved(example(name), tolerance, method=method)
    assert PAPER_OPTIMA[name] == pytest.approx(result.J, rel=tolerance)


@pytest.mark.parametrize("method", EXACT_SEARCHES)
@pytest.mark.parametrize("shape", [(3, 1), (4, 2)])
@pytest.mark.parametrize("seed", [0, 3])  # the second 4×2 has a long, flat valley
def test_a_plant_drawn_as_in_the_paper(method, shape, seed):
    assert_proved(paper_problem(*shape, seed), 1e-4, method=method)


@pytest.mark.parametrize("method", ["gs", "auto"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (4, 1), (4, 2)])
@pytest.mark.parametrize("seed", [1, 3])
def test_such_plants_to_six_digits(method, shape, seed):
    assert_proved(paper_problem(*shape, seed), 1e-6, method=method)


def test_gradient_sampling_as_published():
    assert_proved(example(), 1e-6, method="gs", options={"preset": "paper"})


def test_rollouts_alone_come_within_a_thousandth():
    result = assert_proved(example(), 1e-3, method="model_free_ns")
    assert PAPER_OPTIMA["paper-3x1"] == pytest.approx(result.J, rel=1e-3)


@pytest.mark.parametrize("method", ["goldstein", "gs", "ingd"])
def test_finite_differences_in_place_of_gradients(method):
    assert_proved(example(), 1e-3, method=method, options={"gradient": "finite_difference"})


@pytest.mark.parametrize("method", ["auto", "bfgs"])
@pytest.mark.parametrize("seed", range(3))
def test_continuous_time(method, seed):
    assert_proved(random_request(seed, "continuous"), 1e-4, method=method)


@pytest.mark.parametrize("method", ["auto", "bfgs"])
@pytest.mark.parametrize("seed", range(3))
def test_fewer_disturbances_than_states(method, seed):
    assert_proved(general_request(seed, "discrete"), 1e-4, method=method)


@pytest.mark.parametrize("method", ["gs", "bfgs"])
@pytest.mark.parametrize(("cost", "drive"), [(1e8, 1e-5), (1e-8, 1e5)])
def test_any_units_of_cost_and_input(method, cost, drive):
    A, B, Q, R, K0 = example().values()
    request = {"A": A, "B": B * drive, "Q": Q * cost, "R": R * cost * drive**2, "K0": K0 / drive}
    result = assert_proved(request, 1e-6, method=method)
    assert PAPER_OPTIMA["paper-3x1"] == pytest.approx(result.J / np.sqrt(cost), rel=1e-6)
