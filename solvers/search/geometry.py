"""Balls and convex hulls."""

import numpy as np
from numpy.random import Generator
from scipy.optimize import nnls

from solvers.arrays import Matrix, Vector


def length(vector: Vector) -> float:
    return float(np.linalg.norm(vector))


def uniform_in_ball(rng: Generator, radius: float, count: int, dimension: int) -> Matrix:
    directions = rng.standard_normal((count, dimension))
    distances = radius * rng.random((count, 1)) ** (1 / dimension)
    points: Matrix = directions * distances / np.linalg.norm(directions, axis=1, keepdims=True)
    return points


def hull_weights(vectors: Matrix) -> Vector:
    """The convex combination of the rows that is shortest.

    The λ ≥ 0 that minimizes ‖Gᵀλ‖² + (Σλ − 1)² is a multiple of it, so one NNLS call finds it.
    """
    count, dimension = vectors.shape
    system = np.vstack([vectors.T / (np.abs(vectors).max() or 1.0), np.ones(count)])
    weights = nnls(system, np.append(np.zeros(dimension), 1.0), maxiter=30 * count)[0]
    return np.asarray(weights / weights.sum())


def shortest_in_hull(vectors: Matrix) -> Vector:
    return hull_weights(vectors) @ vectors
