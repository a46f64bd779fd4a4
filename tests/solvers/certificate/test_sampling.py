"""A sampled plant's bounds hold for the exact hold of the user's matrices."""

import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from solvers import make_problem, verify_certificate
from solvers.certificate.verifier.hold import HeldPlant
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.short_balls import ShortBalls
from tests.solvers.certificate.cases import as_json, certified_at, random_request, solved


@pytest.mark.parametrize("kind", [ShortBalls, LongBalls])
@pytest.mark.parametrize("step", [1e-6, 0.3, 20.0])
def test_the_balls_hold_the_exponential_and_are_narrow(kind, step):
    rates = np.random.default_rng(0).standard_normal((3, 5))
    stated = {"A": np.eye(3), "B": np.ones((3, 1)), "Q": np.eye(3), "R": np.eye(1)}
    held = HeldPlant(stated, rates, step).dynamics(kind)
    balls = held.entries if kind is LongBalls else held.long().entries
    with ctx.workprec(500):
        exact = (arb_mat(np.pad(rates, ((0, 2), (0, 0))).tolist()) * arb(step)).exp()
        for i, j in np.ndindex(3, 5):
            assert balls[i, j].contains(exact[i, j])
            assert balls[i, j].rad() < 1e-12 * np.abs(held.rounded()).max()


@pytest.mark.slow
def test_an_undamped_plant_is_never_proved_stable_though_rounding_damps_it():
    rng, rounded_inside = np.random.default_rng(0), 0
    for frequency, step in rng.uniform([0.5, 0.01], [20, 1], (8, 2)):
        plant = {"A": [[0, frequency], [-frequency, 0]], "B": [[0], [1]], "Q": np.eye(2), "R": 1}
        problem = make_problem(**plant, time="continuous", sample_time=step)
        A = problem.plants[0].A
        rounded_inside += (
            LongBalls.exact(np.eye(2)) - LongBalls.exact(A).T @ LongBalls.exact(A)
        ).is_positive_definite()
        certificate = certified_at(problem, np.zeros((1, 2)), 1e15)
        assert certificate.upper_bound is None
        assert abs(certificate.edge_pole) == pytest.approx(1)
    assert rounded_inside


def test_a_loop_that_is_proved_is_not_on_the_edge():
    certificate = solved(random_request(0, "continuous") | {"sample_time": 0.1}).certificate
    assert certificate.optimal
    assert certificate.edge_pole is None
    assert certificate.document()["format"] == 1


def test_a_sampled_full_order_design_has_both_bounds():
    request = random_request(0, "continuous") | {"sample_time": 0.1, "C2": np.eye(2, 5)}
    certificate = solved(request | {"controller": "full"}, tolerance=1e-2).certificate
    assert certificate.optimal
    assert verify_certificate(as_json(certificate.document())) == []
