"""An unstable mode that no gain can move is named, and no other plant is refused."""

import numpy as np
import pytest
from scipy import linalg

from solvers import InvalidProblem, make_problem
from tests.solvers.certificate.cases import TIMES

SPIRAL = [[1.5, 2], [-2, 1.5]]


def refusals(A, B, **fields):
    """Each fault's detail by its pointer; empty if the plant is taken."""
    try:
        make_problem(A, B, C1=np.eye(len(A)), **fields)
    except InvalidProblem as error:
        return {fault.pointer: fault.detail for fault in error.faults}
    return {}


def hiding(block, seed):
    """(A, B) on random axes, in which B reaches three modes but not those of `block`."""
    rng, hidden = np.random.default_rng(seed), len(block)
    A = linalg.block_diag(rng.standard_normal((3, 3)), block)
    A[:3, 3:] = rng.standard_normal((3, hidden))
    B = np.vstack([rng.standard_normal((3, 2)), np.zeros((hidden, 2))])
    axes = np.linalg.qr(rng.standard_normal(A.shape))[0]
    return axes @ A @ axes.T, axes @ B


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(
    ("block", "mode"), [([[1.25]], "1.25"), (SPIRAL, "1.5 ± 2j"), (3 * np.eye(2), "3")]
)
def test_a_hidden_unstable_mode_is_named_on_any_axes(time, block, mode):
    for seed in range(10):
        A, B = hiding(block, seed)
        assert refusals(A, B, time=time)["/B"].endswith(f"reaches its unstable mode at {mode}")
        unseen = refusals(A.T, np.eye(len(A)), C2=B.T, time=time)["/C2"]
        assert unseen.endswith(f"not detectable: no measurement sees its unstable mode at {mode}")


@pytest.mark.parametrize(
    ("time", "mode", "refused"),
    [
        ("discrete", 0.999, False),
        ("discrete", 1, True),
        ("discrete", -2, True),
        ("continuous", -2, False),
        ("continuous", 0, True),
        ("continuous", 0.5, True),
    ],
)
def test_the_time_domain_decides_whether_a_hidden_mode_matters(time, mode, refused):
    for seed in range(10):
        assert bool(refusals(*hiding([[mode]], seed), time=time)) == refused, seed


def test_a_conserved_quantity_is_a_mode_at_zero():
    """Three tanks in a row, and a pump from the first to the last."""
    A = [[-0.3, 0.3, 0], [0.3, -1, 0.7], [0, 0.7, -0.7]]
    assert refusals(A, [-1, 0, 1], time="continuous")["/B"].endswith("mode at 0")


def test_a_speed_sensor_does_not_see_where_a_free_shaft_stands():
    A = [[0, 1, 0, 0], [-4, -0.1, 4, 0.1], [0, 0, 0, 1], [2, 0.05, -2, -0.05]]
    speed = [0, 1, 0, 0]
    assert refusals(A, speed, C2=speed, time="continuous")["/C2"].endswith("mode at 0")


def test_a_slow_stable_mode_beside_a_fast_one_is_not_taken_for_zero():
    assert refusals([[1e9, 1e9], [0, -1e-9]], [1, 0], time="continuous") == {}


@pytest.mark.parametrize("rate", [-1e-7, -1e-12, 0, 1e-7])
@pytest.mark.parametrize("reached", [-1, 0, 2])
def test_a_slow_oscillation_beside_a_fast_mode_is_judged_by_its_own_damping(rate, reached):
    A = linalg.block_diag([[rate, 1e-4], [-1e-4, rate]], -1e8, [[reached, 1], [0, -3]])
    B = np.array([0, 0, 0, 1, 1])
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(5)
        found = refusals(A[np.ix_(order, order)], B[order], time="continuous")
        assert bool(found) == (rate >= 0)


@pytest.mark.parametrize("length", [2, 3])
def test_a_hidden_chain_of_integrators_is_refused_though_its_modes_scatter(length):
    for seed in range(10):
        assert "/B" in refusals(*hiding(np.eye(length, k=1), seed), time="continuous")


def test_two_equal_modes_are_too_many_for_one_input():
    assert "mode at 2" in refusals(2 * np.eye(2), [1, 1])["/B"]


def test_both_faults_are_listed_together():
    found = refusals(np.diag([2, 3]), [1, 0], C2=[0, 1])
    assert {pointer: detail[-1] for pointer, detail in found.items()} == {"/B": "3", "/C2": "2"}


def test_sampling_at_half_a_period_loses_an_oscillator():
    oscillator = {"A": [[0, 1], [-1, 0]], "B": [0, 1], "time": "continuous"}
    assert "The sampled plant" in refusals(**oscillator, sample_time=np.pi)["/B"]
    assert refusals(**oscillator, sample_time=3.1) == {}


@pytest.mark.parametrize(
    ("A", "B"),
    [
        (np.diag([2, 3]), [1, 1e-12]),
        (np.diag([2, 3]), np.diag([1e-30, 1e30])),
        ([[2, 1e-12], [1e12, 3]], [0, 1]),
        (np.eye(40) + np.eye(40, k=1), np.eye(40)[-1]),
        (np.diag([2, 2 + 1e-9]), [1, 1]),
    ],
    ids=["weak input", "units of inputs", "units of states", "long chain", "close modes"],
)
def test_a_plant_that_is_merely_hard_is_not_refused(A, B):
    assert refusals(A, B) == {}
