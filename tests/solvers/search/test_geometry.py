"""Samples from a ball, and the shortest vector in a convex hull."""

import numpy as np
import pytest
from scipy import stats

from solvers.search.geometry import hull_weights, shortest_in_hull, uniform_in_ball


@pytest.mark.parametrize("dimension", [1, 3, 20])
def test_samples_fill_a_ball_evenly(dimension):
    points = uniform_in_ball(np.random.default_rng(0), 2.0, 4000, dimension) / 2
    volumes = np.linalg.norm(points, axis=1) ** dimension
    marginal = stats.beta((dimension + 1) / 2, (dimension + 1) / 2, loc=-1, scale=2)
    assert volumes.max() <= 1
    assert stats.kstest(volumes, "uniform").pvalue > 1e-3
    assert stats.kstest(points[:, 0], marginal.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("count", "dimension"), [(1, 4), (2, 4), (7, 3), (17, 8), (101, 50)])
@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
def test_no_vector_of_the_hull_leads_to_a_shorter_one(count, dimension, unit):
    """F is the projection of 0 exactly when ⟨g, F⟩ ≥ ‖F‖² for every g."""
    rng = np.random.default_rng(count)
    for _ in range(10):
        vectors = rng.standard_normal((count, dimension)) + rng.standard_normal(dimension)
        weights, F = hull_weights(unit * vectors), shortest_in_hull(unit * vectors) / unit
        assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
        np.testing.assert_allclose(weights @ vectors, F, atol=1e-9)
        assert (vectors @ F).min() >= F @ F - 1e-9


@pytest.mark.parametrize(
    ("vectors", "shortest"),
    [
        ([[1, 1], [1, -1]], [1, 0]),
        ([[1, 2], [2, 4], [1, 2]], [1, 2]),
        ([[1, 0], [-1, 1], [-1, -1]], [0, 0]),
        ([[0, 0], [0, 0]], [0, 0]),
        ([[1, 1e-8], [-1, 1e-8]], [0, 1e-8]),
    ],
)
def test_a_degenerate_hull_has_its_evident_answer(vectors, shortest):
    np.testing.assert_allclose(shortest_in_hull(np.array(vectors, float)), shortest, atol=1e-14)
