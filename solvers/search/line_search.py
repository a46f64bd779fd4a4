"""Rules for the length of a step."""

import numpy as np

from solvers.arrays import Vector
from solvers.search.geometry import length
from solvers.search.oracle import Oracle, Point

ARMIJO, WOLFE = 1e-4, 0.1
"""The parts of the first slope that a step must gain in value, and may keep in slope."""

MOST_TRIALS = 24
"""Bisection has by then narrowed the step to its seventh digit."""


def backtrack(
    oracle: Oracle, at: Point, F: Vector, span: tuple[float, float], factor: float, beta: float
) -> tuple[Point, float]:
    """The longest step t against F, within `span`, that gains β·t·‖F‖; `at` and 0 if none does."""
    shortest, step = span
    while step >= shortest:
        needed = at.value - beta * step * length(F)
        if (trial := oracle.at(at.x - step * F / length(F), needed)).value < needed:
            return trial, step
        step *= factor
    return at, 0.0


def weak_wolfe(oracle: Oracle, at: Point, direction: Vector) -> tuple[Point, bool]:
    """Double and bisect (Lewis and Overton). The best point found, and whether it is Wolfe's."""
    slope = float(at.gradient @ direction)
    best, low, high, t = at, 0.0, np.inf, 1.0
    for _ in range(MOST_TRIALS):
        needed = at.value + ARMIJO * t * slope
        trial = oracle.at(at.x + t * direction, needed)
        if not trial.value < needed:
            high = t
        elif trial.gradient @ direction < WOLFE * slope:
            best, low = trial, t
        else:
            return trial, True
        promised, rise = -slope * t, trial.value - at.value
        if low == 0 and promised < rise < np.inf:
            # The parabola with the first slope is back at the first value here.
            t *= max(promised / (promised + rise), 0.1)
        else:
            t = (low + high) / 2 if high < np.inf else 2 * low
    return best, False
