"""The poles and the curves that a report draws."""

import numpy as np

from solvers import make_problem
from solvers.analysis.curves import gain_curves, poles
from tests.solvers.norm.loops import each_time, gain_at, loop, resonant
from tests.solvers.runs import SCALAR, true_norms

TWO_PLANTS = make_problem(**SCALAR, plants=[{"A": 0.5}, {"A": 1.25}])


def test_the_poles_are_those_of_every_plant():
    np.testing.assert_allclose(poles(TWO_PLANTS, np.ones((1, 1))), [-0.5, 0.25])


def test_each_gains_curve_is_the_worst_plants_at_each_frequency():
    gains = np.array([0.75, 1.0])[:, None, None]
    frequencies, curves = gain_curves(TWO_PLANTS, gains, peaks=[1.234])
    assert 1.234 in frequencies and frequencies[0] > 0 and (np.diff(frequencies) > 0).all()
    for K, curve in zip(gains.ravel(), curves, strict=True):
        nearest = np.min([abs(np.exp(1j * frequencies) - A + K) for A in (0.5, 1.25)], axis=0)
        np.testing.assert_allclose(curve, np.hypot(1, K) / nearest)


@each_time
def test_the_grid_does_not_step_over_a_sharp_resonance(time):
    plant, K = loop(0, time, 8, "general", resonant)
    request = {**plant.stated, "time": time}
    frequencies, (curve,) = gain_curves(make_problem(**request), [K])
    np.testing.assert_allclose(curve, [gain_at(plant, K, at) for at in frequencies], rtol=1e-7)
    np.testing.assert_allclose(curve.max(), true_norms(request, [K]), rtol=1e-3)
