"""A system's state space has its response, and its poles once each, in whichever form it came."""

import math
import random

import control
import numpy as np
import pytest
from flint import acb, ctx
from scipy import signal

from solvers.errors import InvalidProblem
from solvers.problem.time_domain import CONTINUOUS, DISCRETE
from solvers.request.systems.controllers import read_controller
from tests.solvers.loops.building import POINTS, at, built, of_control, realized

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    "written",
    [
        "2*(s+3)/(s^2+2*s+5)",
        "(2s+6)/((s+1)²+4)",
        "1/((s^2+2s+5)/(s+3))*2",
        "2(s+3)(s+7)/((s+7)(s^2+2s+5))",
        [["(s+3)/(s^2+2s+5) + (s+3)/(s^2+2s+5)"]],
        {"num": [2, 6], "den": [1, 2, 5]},
        {"Num": np.array([[0, 4, 12]]), "DEN": ("2", 4, 10)},
        {"num": [[[2, 6]]], "den": [[[1, 2, 5]]]},
        {"zeros": [-3], "poles": [[-1, 2], [-1, -2]], "gain": 2},
        {"zeros": -3, "poles": np.array([-1 - 2j, -1 + 2j]), "gain": 2},
        {"A": [[0, 1], [-5, -2]], "B": [0, 1], "C": [6, "2*1"], "D": 0},
    ],
)
def test_every_form_gives_the_same_system(written):
    system = realized(written)
    assert system.order == 2
    expected = 2 * (POINTS + 3) / (POINTS**2 + 2 * POINTS + 5)
    np.testing.assert_allclose(at(system, POINTS)[:, 0, 0], expected, rtol=1e-13)


@pytest.mark.parametrize(("low", "high"), [(100, 0.5), (0.1, 20), (1e4, 0), (0, 3)])
def test_a_shape_has_its_three_gains(low, high):
    shape = {"low": low, "crossover": 2, "high": high}
    for time, points in [(CONTINUOUS, [0, 2j, 1e15j]), (DISCRETE, [1, np.exp(2j), -1])]:
        gains = np.abs(at(realized(shape, time), points)).ravel()
        np.testing.assert_allclose(gains, [low, 1, high], rtol=1e-9, atol=1e-12)


WILKINSON = np.poly(-np.arange(1, 31) / 3)
SPREAD = np.poly(-np.geomspace(1e-6, 1e6, 13))


def multiplied_out(coefficients):
    return "+".join(f"{c}*s**{k}" for k, c in enumerate(coefficients[::-1]))


@pytest.mark.parametrize(
    "text",
    [
        "1/(0.001*s+1)**100",
        "(1-s)**30/(s+1)**40",
        "1/(s**2+0.002*s+1)**12",
        "1/((s+1)**40+0.5)",
        f"1/({multiplied_out(WILKINSON)})",
        f"(s**2+1)/({multiplied_out(SPREAD)})",
        "1e9*(s+2e-7)*(s+3e5)/(s**2*(s+1e-7)*(s+1)*(s**2+1e6*s+1e14))",
        "*".join(f"(s**2+0.01*s+{k}.5)/(s**2+0.02*s+{k})" for k in range(1, 26)),
        "+".join(f"1/(s**2+0.01*{k}*s+{k}**4)" for k in range(1, 16)),
        "(s**2+s+9)*(s**2+4)/((s+1)*(s+1.000000001)*(s+30)**3)",
    ],
    ids=lambda text: text[:25],
)
def test_high_degrees_and_spread_poles_match_long_arithmetic(text):
    points = 1j * np.geomspace(1.1e-8, 1e4, 25)
    with ctx.workprec(1000):
        expected = [complex(eval(text, {"s": acb(s)})) for s in points]
    np.testing.assert_allclose(at(realized(text), points)[:, 0, 0], expected, rtol=1e-9)


def test_a_repeated_pole_stays_where_it_was_written():
    poles = np.linalg.eigvals(realized("1/((s+0.1)^20*(s^2+2s+5)^10)").A)
    assert np.abs(poles[:, None] - [-0.1, -1 + 2j, -1 - 2j]).min(axis=1).max() < 1e-13


@pytest.mark.parametrize(
    ("rows", "degree"),
    [
        ([["1/s", "2/s"]], 1),
        ([["1/s"], ["1/s**2"], ["1/(s**2*(s+1))"]], 3),
        ([["1/s", "2/s"], ["3/s", "6/s"]], 1),
        ([["1/s", "2/s"], ["3/s", "6.001/s"]], 2),
        ([["1/s", "0"], ["0", "1e-9/s"]], 2),
        ([["1/(s-1)", "1/((s-1)*(s+2))"], ["3/(s-1)", "1/(s-1)"]], 2),
        ([["1/s**2", "1/s"], ["1/s", "0"]], 2),
        ([["1/(s**2+4)", "s/(s**2+4)"], ["s/(s**2+4)", "-4/(s**2+4)"]], 2),
        ([["1/(s**2+1)**2", "1/(s**2+1)"]], 4),
        ([["1/(s*(1e6*s+1)*(1e-6*s+1))", "1e8/(s*(1e-6*s+1))", "1/(s*(1e6*s+1))"]], 3),
        ([["1/(s+1e-9)", "1/(s+1.0001e-9)", "1/(s+1e3)"]], 3),
        (
            [
                ["(s-100)/(s**2+100)", "10*(s+1)/(s**2+100)"],
                ["-10*(s+1)/(s**2+100)", "(s-100)/(s**2+100)"],
            ],
            2,
        ),
        ([["1/(s+1)**8", "2/(s+1)**5"], ["1/(s+1)**3", "0"]], 8),
    ],
)
def test_a_transfer_matrix_has_its_mcmillan_degree(rows, degree):
    system = realized(rows)
    assert system.order == degree
    expected = [[[eval(text, {"s": s}) for text in row] for row in rows] for s in POINTS[:10]]
    np.testing.assert_allclose(at(system, POINTS[:10]), expected, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("seed", range(24))
def test_computed_coefficients_give_back_the_states_they_came_from(seed):
    rng = np.random.default_rng(seed)
    n, p, m = rng.integers(2, 9), rng.integers(2, 4), rng.integers(1, 4)
    A = rng.normal(size=(n, n))
    if seed % 3 == 0:  # a triple pole, which rounding splits
        A = np.triu(A)
        A[np.diag_indices(min(n, 3))] = 1 / 3
        turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
        A = turn @ A @ turn.T
    rate = 10.0 ** rng.integers(-2, 3)
    G = control.ss(A * rate, rng.normal(size=(n, m)) * rate, rng.normal(size=(p, n)), 0)
    transfer = control.tf(G)
    system = realized({"num": transfer.num, "den": transfer.den})
    assert system.order == n
    np.testing.assert_allclose(at(system, POINTS), of_control(G, POINTS), rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("k", [0.7, 13.0, 4e4])
def test_a_rigid_body_keeps_its_two_integrators_through_computed_coefficients(k):
    spring = np.array([[-1, 1], [1 / 3, -1 / 3]])
    A = np.block([[np.zeros((2, 2)), np.eye(2)], [k * spring, 0.1 * spring]])
    num, den = signal.ss2tf(A, np.eye(4)[:, [2]], np.eye(2, 4), np.zeros((2, 1)))
    system = realized({"num": num[:, None], "den": den})
    assert system.order == 4
    assert np.sort(np.abs(np.linalg.eigvals(system.A)))[1] < 1e-7 * k**0.5


def test_a_slow_root_is_not_taken_for_rounding_beside_a_very_fast_one():
    written = {"num": [1e-16, 1, 2], "den": np.polymul([1, 0, 1.5], [1e-7, 1])}
    expected = np.polyval(written["num"], POINTS) / np.polyval(written["den"], POINTS)
    np.testing.assert_allclose(at(realized(written), POINTS).ravel(), expected, rtol=1e-9)


def test_a_controller_may_integrate_and_goes_by_tustin_when_sampled():
    pid, s = "2 + 0.5/s + s/(0.1s+1)", control.tf("s")
    expected = 2 + 0.5 / s + s / (0.1 * s + 1)
    K = read_controller(pid, "K", (1, 1), CONTINUOUS, None)
    np.testing.assert_allclose(at(K, POINTS), of_control(expected, POINTS))
    K, z = read_controller(pid, "K", (1, 1), DISCRETE, 0.05), np.exp(POINTS)
    np.testing.assert_allclose(at(K, z), of_control(expected.sample(0.05, "tustin"), z))
    with pytest.raises(InvalidProblem, match="K0 is 1×1, but must be 2×1"):
        read_controller(pid, "K0", (2, 1), CONTINUOUS, None)


def random_text(rng, depth):
    if depth == 0:
        return rng.choice([*"sssss1237", "0", "z", "0.1", "1e-30", "1e300", "exp(-s)", "(s+1)"])
    a, b = random_text(rng, depth - 1), random_text(rng, rng.randrange(depth))
    shapes = [
        "{}+{}",
        "{}-{}",
        "{}*{}",
        "{}/({})",
        "1/({}+{})",
        "({})^9*{}",
        "({})^({})",
        "exp({})",
    ]
    return rng.choice(shapes).format(a, b)


def random_value(rng, depth):
    names = rng.choice(["num den", "zeros poles gain", "A B C D", "low crossover high", "num x"])
    kind = rng.randrange(6) if depth else 0
    if kind < 2:
        return rng.choice([0, 1, -2, 0.5, 3, 1e-320, 1e60, math.nan, None, True, "s", [], [1, 2]])
    if kind == 2:
        return [random_value(rng, depth - 1) for _ in range(rng.randrange(3))]
    if kind == 3:
        return random_text(rng, 2)
    return {name: random_value(rng, rng.randrange(depth)) for name in names.split()}


def test_any_loop_gives_a_finite_plant_or_a_fault_in_one_of_its_fields():
    rng, plants = random.Random(0), 0
    for _ in range(800):
        fields = {"G": "1/(s+1)", "W1": 1, "sample_time": rng.choice([None, None, 0.1, 1e40])}
        name = rng.choice(["G", "G", "W1", "W2", "Wd", "delay"])
        fields[name] = random_text(rng, 3) if rng.random() < 0.4 else random_value(rng, 3)
        try:
            plant = built(**fields).plant
        except InvalidProblem as refusal:
            assert all(fault.pointer.split("/")[1] in fields for fault in refusal.faults), fields
        else:
            assert all(np.isfinite(matrix).all() for matrix in plant.stated.values()), fields
            plants += 1
    assert 50 < plants < 750
