"""The PID as a structure: its realization, its bounds, and gains that the user brings."""

import control
import numpy as np
import pytest

from solvers import InvalidProblem, Settings, evaluate, make_problem, synthesize
from tests.solvers.test_controllers import norm_by_control, regular

LAG = {
    "A": [[-1, 0], [-1, -1e-3]],
    "B": [1, 0],
    "B1": [0, 1],
    "C1": [[-0.5, 1], [0, 0]],
    "D11": [0.5, 0],
    "D12": [0, 0.1],
    "C2": [1, 0],
    "D21": -1,
    "time": "continuous",
}
"""1/(s + 1) follows a reference, with a weight on the error's integral."""
BRIEF = Settings(max_iterations=40)


@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize(("inputs", "measurements"), [(1, 1), (2, 2), (1, 3), (3, 2)])
@pytest.mark.parametrize("kind", ["pid", "pi", "pd"])
def test_the_gain_is_the_transfer_function_of_its_gains(kind, inputs, measurements, step):
    request = regular(0, "continuous", 4, inputs, measurements)
    pid = make_problem(**request, controller=kind, sample_time=step).allowed
    theta = np.random.default_rng(1).uniform(0.5, 1, pid.size)
    (K,) = pid.gains(theta[None])
    Kp, Ki, Kd, Tf = pid.fields(K)["pid"].values()
    assert len(K) == inputs + (len(kind) - 1) * min(inputs, measurements)
    assert (np.any(Ki), np.any(Kd)) == ("i" in kind, "d" in kind)

    s = 0.3 + 2j
    point = (2 + step * s) / (2 - step * s) if step else s
    (D, C), (B, A) = (np.hsplit(rows, [measurements]) for rows in np.vsplit(K, [inputs]))
    expected = np.atleast_2d(Kp + Ki / s + Kd * s / (Tf * s + 1))
    np.testing.assert_allclose(control.ss(A, B, C, D)(point, squeeze=False), expected, rtol=1e-10)
    np.testing.assert_allclose(pid.parameters(K), theta, rtol=1e-10)
    differences = (pid.gains(theta + 1e-6 * np.eye(pid.size)) - K).reshape(pid.size, -1) / 1e-6
    np.testing.assert_allclose(pid.slopes(theta[None])[0], differences, atol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_it_needs_no_start_whichever_way_the_plant_acts(sign):
    request = LAG | {"B": [sign, 0]}
    result = synthesize(make_problem(**request, controller="pi"), BRIEF)
    assert sign * result.pid["Kp"] > 0 and sign * result.pid["Ki"] > 0
    assert (result.pid["Kd"], result.order) == (0, 1)
    assert pytest.approx(norm_by_control(request, result), rel=1e-7) == result.J < 0.7


def test_a_number_fixes_a_gain_and_a_pair_bounds_it():
    controller = {"Kp": 1.5, "Ki": [0.1, 0.3], "Kd": [0, None], "Tf": 0.02}
    pid = synthesize(make_problem(**LAG, controller=controller), BRIEF).pid
    assert (pid["Kp"], pid["Tf"]) == (1.5, 0.02) and pid["Kd"] >= 0
    assert 0.3 - 1e-6 < pid["Ki"] <= 0.3


def test_a_gain_limit_bounds_the_gains_and_not_the_filters_rate():
    result = synthesize(make_problem(**LAG, controller={"Tf": 0.01}, gain_limit=0.5), BRIEF)
    assert max(abs(result.pid[name]) for name in ("Kp", "Ki", "Kd")) == pytest.approx(0.5, 1e-4)
    assert result.certificate.upper_bound > result.J


def test_a_diagonal_mask_gives_one_pid_for_each_loop():
    request = regular(2, "continuous") | {"mask": np.eye(2)}
    result = synthesize(make_problem(**request, controller="pid"), BRIEF)
    for name in ("Kp", "Ki", "Kd"):
        np.testing.assert_array_equal(result.pid[name] != 0, np.eye(2, dtype=bool))


def test_gains_that_the_user_brings_are_a_start_or_are_judged():
    gains, problem = {"Kp": 2, "Ki": 1}, make_problem(**LAG)
    judged = evaluate(problem, gains)
    assert pytest.approx(norm_by_control(LAG, judged), rel=1e-8) == judged.J
    start = synthesize(make_problem(**LAG, controller="pid", K0=gains), Settings(max_iterations=0))
    assert pytest.approx(judged.J, rel=1e-9) == start.J and start.order == 2


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"controller": {"kind": "pi", "Kd": 1}}, "/controller/Kd", "a PI has no Kd"),
        ({"controller": {"Kp": [2, 1]}}, "/controller/Kp", "lower bound comes first"),
        ({"controller": {"Kp": [1, 2, 3]}}, "/controller/Kp", "[low, high]"),
        ({"controller": {"Kp": [[1, 2]]}}, "/controller/Kp", "must be 1×1"),
        ({"controller": {"Tf": 0}}, "/controller/Tf", "needs a filter"),
        ({"controller": {"Tf": -1}}, "/controller/Tf", "cannot be negative"),
        ({"controller": {"kind": "pid", "Ti": 2}}, "/controller/Ti", "Ki = Kp/Ti"),
        ({"K0": {"Kp": 1, "Kd": 1}}, "/K0/Tf", "a Kd needs Tf"),
        ({"controller": "pd", "K0": {"Kp": 1, "Ki": 1}}, "/K0/Ki", "does not allow"),
    ],
)
def test_a_mistake_is_named(fields, pointer, cause):
    with pytest.raises(InvalidProblem) as caught:
        make_problem(**LAG | fields)
    (fault,) = caught.value.faults
    assert fault.pointer == pointer and cause in fault.detail
