"""A design with a dead time has the J of the true loop, or says that it has not."""

import numpy as np
import pytest

from solvers import Settings, SynthesisFailed, evaluate, make_problem, synthesize
from tests.solvers.loops.building import at

LOOP = {"G": "exp(-s)/s", "W1": "(s/2+0.1)/(s+1e-4)", "W2": 0.3}


def true_norm(result):
    s = 1j * np.geomspace(1e-5, 300, 6000)
    K = at(result.controller, s).ravel()
    weighted = np.hypot(abs((s / 2 + 0.1) / (s + 1e-4)), abs(0.3 * K))
    return max(weighted / abs(1 + K * np.exp(-s) / s))


def test_the_order_rises_until_J_is_the_true_loops():
    problem = make_problem(**LOOP)
    result = synthesize(problem)
    assert result.dead_time["pade_order"] > problem.plants[0].loop.dead_time.order
    assert true_norm(result) == pytest.approx(result.J, rel=1e-3)
    assert any("The proof is about a Padé approximation" in each for each in result.warnings)

    judged = evaluate(problem, result.K)
    assert true_norm(result) == pytest.approx(judged.J, rel=1e-3)


def test_the_users_own_order_is_kept_with_a_warning():
    result = synthesize(make_problem(**LOOP, pade_order=2))
    assert result.dead_time == {"pade_order": 2, "J": pytest.approx(true_norm(result), rel=1e-3)}
    assert result.dead_time["J"] > 1.01 * result.J
    assert any("which is not the approximation's" in each for each in result.warnings)


def test_a_controller_that_stabilizes_only_the_approximation_fails():
    with pytest.raises(SynthesisFailed, match="not the loop with its true dead time"):
        evaluate(make_problem(**LOOP, pade_order=1), 1.8)


def test_a_design_that_is_cut_short_is_measured_but_not_done_again():
    problem = make_problem(**LOOP, controller="pi")
    result = synthesize(problem, Settings(max_iterations=1))
    assert result.dead_time["pade_order"] == problem.plants[0].loop.dead_time.order
    assert result.dead_time["J"] == pytest.approx(true_norm(result), rel=1e-3)


@pytest.mark.slow
def test_a_loop_that_no_order_can_follow_gets_a_controller_that_rolls_off():
    result = synthesize(make_problem(G="exp(-2s)/(s+1)", W1="(s/2+0.3)/(s+0.01)", W2=0.01))
    s = 1j * np.geomspace(1e-4, 1e3, 10_000)
    K = at(result.controller, s).ravel()
    difference = 1 + K * np.exp(-2 * s) / (s + 1)
    weighted = np.hypot(abs((s / 2 + 0.3) / (s + 0.01)), abs(0.01 * K))
    assert max(weighted / abs(difference)) == pytest.approx(result.J, rel=1e-3)
    assert any("made to roll off" in each for each in result.warnings)
