"""A basis of eigenvectors, even for a matrix that has none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import matrix_balance

from solvers.arrays import Complex, Matrix

SHAKES = (1e-14, 1e-12, 1e-10)
"""Relative changes of a matrix. They part a repeated pole, such as a chain of delays has."""


class Modes(NamedTuple):
    poles: Complex
    """A complex pair is adjacent, with the upper one first."""
    right: Complex
    left: Complex
    """The inverse of `right`."""
    condition: float


def modes(a: Matrix) -> Iterator[Modes]:
    """Those of a, and then of matrices a little further from it, which are better conditioned."""
    balanced, (units, _) = matrix_balance(a, permute=False, separate=True)
    for shake in (0.0, *SHAKES):
        moved = balanced
        if shake:
            noise = np.random.default_rng(0).uniform(-1, 1, a.shape)
            moved = balanced + shake * (np.abs(balanced).max() or 1.0) * noise
        try:
            poles, right = np.linalg.eig(moved)
            left = np.linalg.inv(right)
        except np.linalg.LinAlgError:
            continue
        if np.isfinite(left).all():
            condition = float(np.abs(left).max())
            yield Modes(poles.astype(complex), units[:, None] * right, left / units, condition)
