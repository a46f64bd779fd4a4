"""The shape of the δ-ball, learned from the gradients that a method has drawn from it.

Near a minimum, J is a long, flat valley with sharp sides. A round ball must be as narrow as the
valley, and then crawls along it. So the coordinates are stretched, a little at each iteration,
until the gradients in the ball differ about equally in every direction (after Shor's r-algorithm).
"""

import numpy as np

from solvers.arrays import Matrix

SPREAD = 0.5
"""Gradients in the ball should differ by this much, so that J bends by about δ/2 across it."""

MEMORY = 2
"""The shape is an average over about so many gradients for each dimension."""

WIDEST = 0.3
"""Where J is flat, the ball reaches no further than this, in the first coordinates."""


class Shape:
    def __init__(self, size: int) -> None:
        self._so_far = np.eye(size)

    def learn(self, deviations: Matrix, radius: float) -> Matrix:
        """The next stretch, given a row for each gradient's deviation from the shortest one."""
        count, size = deviations.shape
        seen = deviations.T @ deviations / (count * SPREAD**2)
        floor = (radius / WIDEST) ** 2 * self._so_far.T @ self._so_far
        weight = count / (count + MEMORY * size)
        strengths, axes = np.linalg.eigh(weight * (seen + floor))
        stretch: Matrix = axes / np.sqrt(1 - weight + np.maximum(strengths, 0)) @ axes.T
        self._so_far = self._so_far @ stretch
        return stretch
