"""The norm of one loop, with nothing known beforehand."""

import numpy as np
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers.analysis.norm import peak
from tests.solvers.norm.loops import (
    ZERO,
    each_time,
    gain_at,
    loop,
    open_loop,
    optimal_loop,
    plant_of,
    resonant,
)

each_kind = pytest.mark.parametrize("kind", ["core", "proper", "general"])


def assert_agrees_with_slicot(plant, K):
    found = peak(plant, K)
    assert pytest.approx(slicot.norm(plant, K), rel=1e-8) == found.J < np.inf
    assert gain_at(plant, K, found.frequency) == pytest.approx(found.J, rel=1e-8)


@each_time
@each_kind
@pytest.mark.parametrize("states", [1, 2, 3, 5, 8, 9, 15, 17, 30, 49, 52])
def test_the_norm_is_slicots_and_is_reached_at_its_frequency(time, kind, states):
    for seed in range(10 if states < 10 else 2):
        assert_agrees_with_slicot(*loop(seed, time, states, kind))


@each_time
@each_kind
@pytest.mark.parametrize("states", [2, 5, 12, 20, 54])
def test_no_sharp_resonance_is_missed(time, kind, states):
    for seed in range(10 if states < 20 else 2):
        assert_agrees_with_slicot(*loop(seed, time, states, kind, resonant))


@each_time
@pytest.mark.parametrize("states", [3, 10, 20, 52])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-7])
def test_the_flat_response_of_a_nearly_optimal_gain_has_slicots_norm(time, states, tolerance):
    for seed in range(4 if states < 20 else 1):
        assert_agrees_with_slicot(*optimal_loop(seed, time, states, tolerance))


@pytest.mark.parametrize("damping", [0.5, 1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("natural", [1e-3, 1.0, 1e4])
def test_an_oscillator_meets_its_closed_form(damping, natural):
    A = natural * np.array([[0, 1], [-1, -2 * damping]])
    found = peak(open_loop("continuous", A, [0, natural], [1, 0]), ZERO)
    assert pytest.approx(1 / (2 * damping * np.sqrt(1 - damping**2)), rel=1e-9) == found.J
    assert found.frequency == pytest.approx(natural * np.sqrt(1 - 2 * damping**2), rel=1e-5)


@pytest.mark.parametrize(("pole", "frequency"), [(0.999, 0.0), (-0.999, np.pi)])
def test_a_peak_may_lie_at_either_end_of_the_circle(pole, frequency):
    found = peak(open_loop("discrete", [[pole]], 1, 1), ZERO)
    assert found == pytest.approx((1000, frequency), rel=1e-10, abs=1e-7)


def test_a_peak_may_lie_at_infinite_frequency():
    found = peak(open_loop("continuous", [[-1]], 1, -2, D11=2), ZERO)  # 2s / (s + 1)
    assert pytest.approx(2, rel=1e-10) == found.J
    assert found.frequency > 1e4


def test_a_response_may_vanish_at_both_ends_and_at_every_poles_frequency():
    found = peak(open_loop("discrete", np.eye(2, k=-1), [1, 0], [0, -1], D11=1), ZERO)  # 1 − z⁻²
    assert found == pytest.approx((2, np.pi / 2), rel=1e-6)


@pytest.mark.parametrize("states", [2, 20, 60])
def test_a_chain_of_equal_poles_meets_its_closed_form(states):
    """A Jordan block, which has no basis of eigenvectors."""
    A, ends = 0.5 * np.eye(states) + 0.6 * np.eye(states, k=-1), np.eye(states)[[0, -1]]
    found = peak(open_loop("discrete", A, *ends), ZERO)
    assert pytest.approx(2 * 1.2 ** (states - 1), rel=1e-9) == found.J


@pytest.mark.parametrize("modes", [3, 12, 30])
def test_the_highest_of_many_nearly_equal_peaks_is_found_though_it_is_the_best_damped(modes):
    naturals, damping = np.geomspace(0.1, 10, modes), np.geomspace(1e-4, 1e-2, modes)
    heights = np.append(np.ones(modes - 1), 1 + 1e-7)
    blocks = [w * np.array([[0, 1], [-1, -2 * z]]) for w, z in zip(naturals, damping, strict=True)]
    B1 = np.kron(np.diag(heights * naturals * 2 * damping * np.sqrt(1 - damping**2)), [[0], [1]])
    plant = open_loop("continuous", linalg.block_diag(*blocks), B1, np.eye(2 * modes)[::2])
    assert pytest.approx(heights[-1], rel=1e-9) == peak(plant, ZERO).J


def test_an_all_pass_loop_has_the_norm_one():
    assert pytest.approx(1) == peak(open_loop("continuous", [[-1]], 1, -2, D11=1), ZERO).J


@each_time
def test_a_disturbance_that_reaches_no_output_has_the_norm_zero(time):
    assert peak(open_loop(time, -np.diag([0.5, 0.2]), [1, 0], [0, 1]), ZERO).J == 0


@each_time
@pytest.mark.parametrize("states", [4, 20, 52])
def test_the_units_of_the_states_do_not_matter(time, states):
    plant, K = loop(0, time, states)
    units = 10 ** np.random.default_rng(0).uniform(-4, 4, states)
    request = dict(plant.stated)
    request |= {name: request[name] / units[:, None] for name in ("A", "B", "B1")}
    request |= {name: request[name] * units for name in ("A", "C1", "C2")}
    found = peak(plant_of(**request, time=time), K)
    assert pytest.approx(slicot.norm(plant, K), rel=1e-8) == found.J


@pytest.mark.parametrize(
    ("time", "K"),
    [("discrete", 0), ("discrete", 1), ("discrete", 3), ("continuous", 1), ("continuous", 2)],
)
def test_a_loop_that_is_unstable_or_marginal_has_an_infinite_norm(time, K):
    assert np.inf == peak(plant_of(A=2, B=1, Q=1, R=1, time=time), np.full((1, 1), K, float)).J


@each_time
def test_an_unstable_mode_counts_though_the_response_does_not_show_it(time):
    plant = plant_of(A=np.diag([-0.5, 2]), B=[0, 1], B1=[1, 0], C1=[1, 0], time=time)
    assert np.inf == peak(plant, np.zeros((1, 2))).J
