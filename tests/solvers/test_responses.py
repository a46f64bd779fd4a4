"""Step responses and the classical margins, against closed forms and python-control."""

import control
import numpy as np
import pytest
from scipy import linalg

from solvers.analysis.open_loop import Bode, grid, response_at
from solvers.analysis.responses import settling_time, steps
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE

s = control.tf("s")


def system(model):
    return System(*control.ssdata(control.ss(model)))


@pytest.mark.parametrize("seed", range(4))
def test_every_sample_is_the_exact_response(seed):
    rng = np.random.default_rng(seed)
    A, B, C, D = (rng.normal(size=shape) for shape in [(5, 5), (5, 2), (3, 5), (3, 2)])
    poles = np.linalg.eigvals(A)
    flow, jump = A - (poles.real.max() + 0.1) * np.eye(5), 0.99 * A / np.abs(poles).max()
    for time, a, power, rest in [
        (CONTINUOUS, flow, lambda t: linalg.expm(flow * t), np.linalg.solve(-flow, B)),
        (
            DISCRETE,
            jump,
            lambda k: np.linalg.matrix_power(jump, int(k)),
            np.linalg.solve(np.eye(5) - jump, B),
        ),
    ]:
        times, outputs = steps(System(a, B, C, D), time)
        assert times[0] == 0 and (np.diff(times) > 0).all()
        for k in range(0, len(times), 97):
            exact = C @ (rest - power(times[k]) @ rest) + D
            np.testing.assert_allclose(outputs[..., k].T, exact, atol=1e-9)
        np.testing.assert_allclose(outputs[..., -1].T, C @ rest + D, atol=1e-6)


def test_both_ends_of_a_loop_that_spans_twelve_decades_are_resolved():
    A = np.array([[-1e-4, 1e-4], [0, -1e8]])
    times, (outputs,) = steps(
        System(A, np.array([[0], [1e8]]), np.eye(2), np.zeros((2, 1))), CONTINUOUS
    )
    np.testing.assert_allclose(outputs, -np.expm1(np.outer([-1e-4, -1e8], times)), atol=1e-10)
    settled = [settling_time(times, output) for output in outputs]
    np.testing.assert_allclose(settled, np.log(50) / np.array([1e-4, 1e8]), rtol=3e-3)
    assert len(times) < 30_000


def test_a_long_chain_of_delays_is_followed_to_its_end():
    chain = System(np.eye(60, k=1), np.eye(60, 1, -59), np.eye(1, 60), np.zeros((1, 1)))
    times, outputs = steps(chain, DISCRETE)
    np.testing.assert_array_equal(outputs[0, 0], times >= 60)
    assert times[-1] > 60


def test_a_system_that_never_settles_has_no_response():
    assert steps(system(1 / s), CONTINUOUS) is None


def bode(L):
    time = DISCRETE if L.dt else CONTINUOUS
    frequencies = grid(time, control.feedback(L).poles(), L.poles(), 600)
    return Bode.of(frequencies, response_at(system(L), time, frequencies).ravel())


@pytest.mark.parametrize(
    "L",
    [
        2 / (s + 1) ** 3,
        40 * (s + 1) ** 2 / (s**3 * (s / 30 + 1) ** 2) / 10,
        3 / (s - 1) / (s / 20 + 1) ** 2,
        0.5 / (s * (s**2 / 100 + s / 5000 + 1)) / (s + 1),
    ],
    ids=["lags", "conditionally stable", "unstable", "resonant"],
)
def test_the_crossovers_give_python_controls_margins(L):
    gains, phases, _, _, crossovers, _ = control.stability_margins(L, returnall=True)
    found = bode(L)
    at_unit_gain = found.gain_crossovers()
    assert [each.frequency for each in at_unit_gain] == pytest.approx(crossovers, rel=2e-3)
    assert [each.degrees % 360 - 180 for each in at_unit_gain] == pytest.approx(phases, abs=1.5)
    rises = sorted(-each.decibels for each in found.phase_crossovers())
    assert rises == pytest.approx(sorted(20 * np.log10(gains)), abs=0.3)


def test_a_discrete_loops_gain_margin_may_lie_at_the_highest_frequency():
    (crossing,) = bode(control.tf(0.5, [1, -1], dt=1)).phase_crossovers()
    assert crossing[:2] == pytest.approx((np.pi, 20 * np.log10(0.25)))


def test_an_undamped_pole_lags_and_an_undamped_zero_leads():
    found = bode((s**2 + 1) / (s * (s**2 + 9)))
    phases = np.interp([0.5, 2, 5], found.frequencies, found.degrees)
    assert phases == pytest.approx([-90, 90, -90], abs=1e-6)
    assert found.phase_crossovers() == []
