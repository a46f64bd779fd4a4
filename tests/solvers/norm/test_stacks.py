"""The norm as a search asks for it: many gains at once, with hints, under a ceiling."""

import numpy as np
import pytest

from solvers.analysis.norm import peak, peaks
from tests.solvers.norm.loops import (
    around,
    dense,
    each_time,
    gain_at,
    loop,
    optimal_loop,
    resonant,
    slicot_norms,
)

each_dynamics = pytest.mark.parametrize("dynamics", [dense, resonant])


def assert_agrees_with_slicot(plant, gains, hints=()):
    found = peaks(plant, gains, hints)
    np.testing.assert_allclose(found.J, slicot_norms(plant, gains), rtol=1e-8)
    return found


@each_time
@pytest.mark.parametrize("states", [1, 4, 17, 52])
def test_a_stack_gives_what_its_gains_give_one_by_one(time, states):
    plant, K = loop(1, time, states)
    gains = around(K, 0.02, 12 if states < 20 else 3)
    found = peaks(plant, gains)
    np.testing.assert_allclose(found.J, [peak(plant, gain).J for gain in gains], rtol=1e-9)
    reached = [gain_at(plant, *at) for at in zip(gains, found.frequency, strict=True)]
    np.testing.assert_allclose(reached, found.J, rtol=1e-8)


@each_time
@pytest.mark.parametrize(("dynamics", "radius"), [(dense, 1e-2), (dense, 1e-7), (resonant, 1e-6)])
@pytest.mark.parametrize("kind", ["core", "general"])
@pytest.mark.parametrize("states", [3, 10])
def test_a_hundred_gains_close_together_have_slicots_norms(time, dynamics, kind, states, radius):
    plant, K = loop(2, time, states, kind, dynamics)
    found = assert_agrees_with_slicot(plant, around(K, radius, 100), [peak(plant, K).frequency])
    assert np.isfinite(found.J).all()


@each_time
@pytest.mark.parametrize("states", [3, 10])
@pytest.mark.parametrize("radius", [1e-2, 1e-4, 1e-7])
def test_around_an_optimum_each_gain_has_its_own_highest_peak(time, states, radius):
    plant, K = optimal_loop(0, time, states, 1e-7)
    gains = around(K, radius, 100)
    found = assert_agrees_with_slicot(plant, gains, [peak(plant, K).frequency])
    np.testing.assert_allclose(peaks(plant, gains).J, found.J, rtol=1e-9)


@each_time
@pytest.mark.parametrize("kind", ["core", "general", "resonant", "optimal"])
def test_a_large_loop_is_followed_along_a_line_of_gains(time, kind):
    if kind == "optimal":
        plant, K = optimal_loop(0, time, 60, 1e-6)
    else:
        plant, K = loop(3, time, 60, *(("proper", resonant) if kind == "resonant" else (kind,)))
    direction, hints = around(K, 1e-5 if kind == "resonant" else 1e-2, 1)[0] - K, []
    for step in (-1, -0.1, -1e-3, 0, 1e-5, 0.3):
        found = assert_agrees_with_slicot(plant, (K + step * direction)[None], hints)
        hints = [float(found.frequency[0]), *hints[:3]]


@each_time
@each_dynamics
@pytest.mark.parametrize("states", [4, 10, 18, 52])
def test_hints_that_mislead_change_nothing(time, dynamics, states):
    for seed in range(4 if states < 20 else 1):
        plant, K = loop(seed, time, states, "general", dynamics)
        (J,) = slicot_norms(plant, [K])
        resonances = np.unique(plant.time.frequency(plant.poles(K)))
        lesser = sorted(resonances, key=lambda frequency: gain_at(plant, K, frequency))[:-1]
        for hints in ([0.0], [1e-9], [3.1], lesser[:1], lesser[-3:]):
            assert pytest.approx(J, rel=1e-8) == peaks(plant, K[None], hints).J[0], (seed, hints)


@each_time
@pytest.mark.parametrize(("states", "count"), [(3, 100), (10, 30), (18, 6), (52, 4)])
@pytest.mark.parametrize("hints", [[], [1.0]], ids=["cold", "hinted"])
def test_a_norm_is_exact_below_the_ceiling_and_known_to_exceed_it_above(time, states, count, hints):
    plant, K = loop(4, time, states)
    gains = around(K, 1e-3, count)
    norms = slicot_norms(plant, gains)
    ceiling = np.median(norms)
    J, below = peaks(plant, gains, hints, ceiling).J, norms < ceiling
    np.testing.assert_allclose(J[below], norms[below], rtol=1e-8)
    assert (J[~below] > ceiling).all()


@each_time
@each_dynamics
@pytest.mark.parametrize("states", [4, 18, 52])
def test_a_ceiling_is_told_from_a_norm_a_hair_away(time, dynamics, states):
    plant, K = loop(5, time, states, "proper", dynamics)
    (J,) = slicot_norms(plant, [K])
    assert peaks(plant, K[None], [1.0], J * (1 - 1e-7)).J[0] > J * (1 - 1e-7)
    assert peaks(plant, K[None], [1.0], J * (1 + 1e-7)).J[0] == pytest.approx(J, rel=1e-8)


@each_time
@pytest.mark.parametrize(("states", "count"), [(3, 100), (10, 100), (18, 10), (52, 6)])
@pytest.mark.parametrize("hints", [[], [1.0]], ids=["cold", "hinted"])
def test_a_stack_across_the_edge_of_stability_is_infinite_beyond_it(time, states, count, hints):
    plant, K = loop(6, time, states, "proper")
    inside, outside = K, next(g for g in around(K, 1e3, 50) if not plant.is_stabilized_by(g))
    for _ in range(40):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if plant.is_stabilized_by(middle) else (inside, middle)
    gains = inside + np.linspace(-0.02, 0.02, count)[:, None, None] * (inside - K)
    for order in (1, -1):
        J = assert_agrees_with_slicot(plant, gains[::order], hints).J
        assert np.isinf(J).sum() == count // 2
    assert np.isinf(peaks(plant, gains[count // 2 :], hints).J).all()
