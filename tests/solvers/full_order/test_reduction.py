"""Other coordinates and lower orders for a controller."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from benchmarks import slicot
from solvers.analysis.reduction import balanced, reductions
from solvers.analysis.timescales import in_coordinates, without_fast_poles
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE
from solvers.riccati.output_feedback import suboptimal_controllers
from tests import corpus
from tests.solvers.full_order.plants import TIMES, plant_of, random_request, response


def skewed(poles, seed=0):
    rng, n = np.random.default_rng(seed), len(poles)
    to = 10 ** rng.uniform(-4, 4, (n, 1)) * rng.standard_normal((n, n))
    modal = System(np.diag(poles), *(rng.standard_normal(s) for s in ((n, 2), (1, n), (1, 2))))
    return in_coordinates(modal, to, np.linalg.inv(to))


@pytest.mark.parametrize(
    ("time", "poles"),
    [
        (CONTINUOUS, [-1.0, -2, -3]),
        (CONTINUOUS, [0.0, 0, 2, -2, -1e4]),
        (DISCRETE, [1.0, -1, 0, 3, 0.999]),
    ],
)
def test_balancing_keeps_any_controller_and_tames_its_entries(time, poles):
    given = skewed(poles)
    tamed = balanced(given, time)
    assert tamed.order == given.order
    assert response(tamed, 0.3 + 2j) == pytest.approx(response(given, 0.3 + 2j), rel=1e-7)
    assert np.abs(tamed.gain).max() < 10 * np.abs(poles).max() < np.abs(given.gain).max()


@pytest.mark.parametrize("time", [CONTINUOUS, DISCRETE])
@pytest.mark.parametrize("B", [[[0.0], [0]], [[1.0], [0]]])
def test_balancing_keeps_states_that_do_nothing(time, B):
    given = System(np.zeros((2, 2)), np.array(B), np.array([[2.0, 0]]), np.eye(1))
    assert balanced(given, time).order == 2
    assert response(balanced(given, time), 2j) == pytest.approx(response(given, 2j))


def test_a_fast_pole_is_replaced_by_its_static_gain():
    """1/(s + 1) + 3·10⁴/(s + 10⁴), with its states mixed."""
    modal = System(np.diag([-1, -1e4]), np.ones((2, 1)), np.array([[1, 3e4]]), np.zeros((1, 1)))
    to = np.array([[1.0, 2], [-3, 1]])
    (slow,) = without_fast_poles(in_coordinates(modal, to, np.linalg.inv(to)), CONTINUOUS, 10.0)
    assert slow.order == 1
    assert response(slow, 2j) == pytest.approx(1 / (2j + 1) + 3)


@pytest.mark.parametrize("time", TIMES)
def test_states_that_hardly_matter_are_the_ones_removed(time):
    plant = plant_of(random_request(time, 4))
    A, B, C, D = good = next(suboptimal_controllers(plant))
    faint, pole = np.full((2, 2), 1e-4), -0.5
    padded = System(
        block_diag(pole * np.eye(2), A), np.vstack([faint, B]), np.hstack([faint, C]), D
    )
    found = list(reductions(plant, padded, good.order))
    norms = [slicot.norm(plant, each.gain) for each in found]
    assert {each.order for each in found} == {good.order}
    assert norms == pytest.approx(sorted(norms), rel=1e-6)
    assert norms[0] == pytest.approx(slicot.norm(plant, good.gain), rel=1e-4)


@pytest.mark.corpus
@pytest.mark.parametrize(("name", "optimum"), [("HE6", 2.3876), ("HE7", 2.6130)])
def test_a_helicopters_controller_can_lose_half_of_its_states(name, optimum):
    request = corpus.request("output-feedback", name)
    plant = plant_of({key: value for key, value in request.items() if key != "name"})
    *_, best = suboptimal_controllers(plant)
    assert slicot.norm(plant, next(reductions(plant, best, 10)).gain) < 1.2 * optimum
