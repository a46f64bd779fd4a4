"""The central controller, and its limit at γ = ∞."""

import math
from itertools import islice

import control
import numpy as np
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers.riccati.central import central
from solvers.riccati.h2 import h2_controllers
from solvers.riccati.output_feedback import suboptimal_controllers
from tests.solvers.full_order.plants import (
    DOUBLE_INTEGRATOR,
    TIMES,
    optimum_by_lmi,
    plant_of,
    random_request,
    response,
)


def h2_norm(plant, K):
    a, b, c, d = plant.close(K)
    if plant.time.name == "discrete":
        return math.sqrt(np.trace(c @ linalg.solve_discrete_lyapunov(a, b @ b.T) @ c.T + d @ d.T))
    assert np.abs(d).max() < 1e-12
    return math.sqrt(np.trace(c @ linalg.solve_continuous_lyapunov(a, -b @ b.T) @ c.T))


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(3))
def test_there_is_a_central_controller_exactly_above_the_optimum(time, seed):
    plant = plant_of(random_request(time, seed))
    optimum = optimum_by_lmi(plant)
    for ratio in (0.01, 0.3, 0.9, 0.999):
        assert central(plant, ratio * optimum) is None
    for ratio in (1.001, 1.5, 100):
        assert slicot.norm(plant, central(plant, ratio * optimum).gain) < ratio * optimum


@pytest.mark.parametrize("time", TIMES)
def test_suboptimal_controllers_go_from_gentle_to_nearly_optimal(time):
    plant = plant_of(random_request(time, 5, without=["D21"]))
    controllers = list(suboptimal_controllers(plant))
    norms = [slicot.norm(plant, controller.gain) for controller in controllers]
    assert {controller.order for controller in controllers} == {plant.states}
    assert len(norms) > 1
    assert [math.inf, *norms] == sorted({math.inf, *norms}, reverse=True)
    assert norms[-1] < 1.1 * optimum_by_lmi(plant)


def test_the_h2_controller_of_a_regular_plant_is_slicots():
    plant = plant_of(random_request("continuous", 0, without=["D11"]))
    D = np.block([[plant.D11, plant.D12], [plant.D21, plant.D22]])
    whole = control.ss(plant.A, np.hstack([plant.B1, plant.B]), np.vstack([plant.C1, plant.C2]), D)
    (ours,) = h2_controllers(plant)
    assert response(ours, 0.7j) == pytest.approx(-control.h2syn(whole, 2, 2)(0.7j), rel=1e-8)


def test_no_change_of_the_discrete_h2_controller_lowers_its_norm():
    plant, rng = plant_of(random_request("discrete", 1)), np.random.default_rng(0)
    (best,) = h2_controllers(plant)
    changes = 1e-4 * rng.standard_normal((20, *best.gain.shape))
    least = h2_norm(plant, best.gain)
    assert all(h2_norm(plant, best.gain + change) > least for change in (*changes, *-changes))


def test_the_h2_controller_cancels_a_feedthrough_that_would_make_the_norm_infinite():
    request = random_request("continuous", 2)
    plant = plant_of({**request, "D11": request["D12"] @ [[1, 2], [0, -1]] @ request["D21"]})
    (controller,) = h2_controllers(plant)
    assert plant.is_stabilized_by(controller.gain)
    assert np.abs(plant.close(controller.gain).d).max() < 1e-12


@pytest.mark.parametrize("time", TIMES)
def test_the_h2_state_feedback_is_the_lqr_gain(time):
    A, B = (random_request(time, 3)[name] for name in "AB")
    Q, R, N = np.diag([1.0, 200, 3, 0.01]), np.diag([2.0, 5]), 0.05 * np.ones((4, 2))
    (controller,) = h2_controllers(plant_of({"time": time, "A": A, "B": B, "Q": Q, "R": R, "N": N}))
    lqr = control.lqr if time == "continuous" else control.dlqr
    assert controller.gain == pytest.approx(lqr(A, B, Q, R, N)[0], rel=1e-8)


def test_with_a_noiseless_sensor_the_h2_norm_approaches_state_feedbacks():
    plant = plant_of(DOUBLE_INTEGRATOR)
    norms = [h2_norm(plant, controller.gain) for controller in islice(h2_controllers(plant), 7)]
    assert norms == sorted(norms, reverse=True)
    assert norms[-1] == pytest.approx(2**0.25, rel=2e-3)
