"""Balls and convex hulls."""

import math

import numpy as np
from numpy.random import Generator
from scipy.optimize import nnls

from solvers.arrays import Matrix, Vector


def length(vector: Vector) -> float:
    return math.sqrt(np.vdot(vector, vector))


def uniform_in_ball(rng: Generator, radius: float, count: int, dimension: int) -> Matrix:
    directions = rng.standard_normal((count, dimension))
    distances = radius * rng.random(count) ** (1 / dimension)
    points: Matrix = directions * (distances / np.sqrt(np.vecdot(directions, directions)))[:, None]
    return points


def hull_weights(vectors: Matrix) -> Vector:
    """The convex combination of the rows that is shortest.

    The λ ≥ 0 that minimizes ‖Gᵀλ‖² + (Σλ − 1)² is a multiple of it, so one NNLS call finds it.
    """
    count, dimension = vectors.shape
    if count <= 2:  # as in every step of MinNorm, where NNLS would take longer than the gradient
        last, across = vectors[-1], vectors[-1] - vectors[0]
        first = min(max(last.dot(across) / (across.dot(across) or 1.0), 0.0), 1.0)
        return np.array([first, 1 - first][-count:])
    system, aim = np.ones((dimension + 1, count)), np.zeros(dimension + 1)
    system[:-1], aim[-1] = vectors.T / (np.abs(vectors).max() or 1.0), 1.0
    weights = nnls(system, aim, maxiter=30 * count)[0]
    return np.asarray(weights / weights.sum())


def shortest_in_hull(vectors: Matrix) -> Vector:
    return hull_weights(vectors) @ vectors
