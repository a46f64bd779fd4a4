"""The gradient of the norm, against differences of SLICOT's norm and a closed form."""

import numpy as np
import pytest

from solvers.analysis.norm import gradients, peak, peaks
from tests.solvers.norm.loops import (
    around,
    each_time,
    loop,
    optimal_loop,
    plant_of,
    resonant,
    slicot_norms,
)


def gradient(plant, K):
    return gradients(plant, K[None], peaks(plant, K[None]))[0]


def assert_agrees_with_differences(plant, K, slope, change=1e-4):
    """Along the gradient and across it, over steps that move J by about the part `change`."""
    size = np.linalg.norm(slope)
    step = change * min(peak(plant, K).J / size, 1.0)
    for direction in (slope, np.random.default_rng(0).standard_normal(K.shape)):
        unit = direction / np.linalg.norm(direction)
        above, below = slicot_norms(plant, [K + step * unit, K - step * unit])
        assert (above - below) / (2 * step) == pytest.approx(np.vdot(slope, unit), abs=1e-4 * size)


@each_time
@pytest.mark.parametrize("kind", ["core", "proper", "general"])
@pytest.mark.parametrize("states", [1, 3, 9, 17, 52])
def test_the_gradient_agrees_with_finite_differences(time, kind, states):
    for seed in range(6 if states < 10 else 1):
        plant, K = loop(seed, time, states, kind)
        assert_agrees_with_differences(plant, K, gradient(plant, K))


@each_time
@pytest.mark.parametrize("states", [2, 7, 18, 52])
def test_it_does_so_on_a_sharp_resonance(time, states):
    for seed in range(6 if states < 10 else 1):
        plant, K = loop(seed, time, states, "general", resonant)
        assert_agrees_with_differences(plant, K, gradient(plant, K))


@each_time
@pytest.mark.parametrize("states", [3, 10])
def test_it_does_so_for_a_stack_around_an_optimum(time, states):
    plant, K = optimal_loop(0, time, states, 1e-7)
    gains = around(K, 1e-2, 100)
    slopes = gradients(plant, gains, peaks(plant, gains, [peak(plant, K).frequency]))
    for gain, slope in zip(gains[::20], slopes[::20], strict=True):
        assert_agrees_with_differences(plant, gain, slope, change=1e-5)


@each_time
@pytest.mark.parametrize(("states", "count"), [(3, 100), (10, 100), (18, 5), (60, 2)])
def test_a_hinted_stack_has_the_gradients_of_its_gains(time, states, count):
    plant, K = loop(7, time, states)
    gains = around(K, 1e-3, count)
    slopes = gradients(plant, gains, peaks(plant, gains, [peak(plant, K).frequency]))
    singly = np.array([gradient(plant, gain) for gain in gains])
    np.testing.assert_allclose(slopes, singly, atol=1e-5 * np.abs(singly).max())


@pytest.mark.parametrize(("time", "edge"), [("discrete", 2), ("continuous", 3)])
def test_one_state_meets_its_closed_form(time, edge):
    """J = √(1 + K²) / (K − edge), at frequency 0."""
    K = edge + 0.5
    slope = -(1 + edge * K) / (np.hypot(1, K) * (K - edge) ** 2)
    plant = plant_of(A=3, B=1, Q=1, R=1, time=time)
    assert gradient(plant, np.array([[K]])).item() == pytest.approx(slope, rel=1e-9)


def test_a_peak_at_infinite_frequency_has_the_gradient_of_the_feedthrough():
    """At K = 0 the loop is 2s / (s + 1), and d = 2 − 3·K·5."""
    plant = plant_of(A=-1, B=1, B1=1, C1=-2, D11=2, D12=3, C2=1, D21=5, time="continuous")
    assert gradient(plant, np.zeros((1, 1))).item() == pytest.approx(-15, rel=1e-6)
