"""The variables that a search moves in, and their way to a gain and back."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.kernels.bounds import fold
from solvers.search.region import Region

FLATTEST = 1e-12
"""A direction in which the metric is this much weaker than in another has no reliable length."""

OFF_THE_LIMIT = 1 - 1e-12
"""A parameter exactly at its bound would have no slope, and could never leave it."""


class Coordinates:
    """The parameters are θ = origin + basis·x, folded back into their bounds.

    Between two bounds the fold is a sine, and at a single one a mirror. Every x is thus an
    allowed gain, and the methods need know nothing of constraints.
    """

    def __init__(self, region: Region, K: Matrix, metric: Matrix | None = None) -> None:
        """x = 0 is K. A step of length 1 has length 1 in `metric`; None keeps θ's own lengths."""
        self._structure, lower, upper = region
        self._bounds = np.array(lower, float), np.array(upper, float)
        self._origin, self.size = self._structure.parameters(K), self._structure.size
        boxed = np.isfinite(upper - lower)
        middle, half = (lower[boxed] + upper[boxed]) / 2, (upper - lower)[boxed] / 2
        sines = np.clip((self._origin[boxed] - middle) / half, -OFF_THE_LIMIT, OFF_THE_LIMIT)
        self._origin[boxed] = half * np.arcsin(sines)
        if metric is not None:  # so that no step of length 1 wraps round the sine
            metric = metric + np.diag((2 / (upper - lower)) ** 2)
        self._basis = np.eye(self.size) if metric is None else _orthonormal_basis(metric)

    def gains(self, xs: Matrix) -> tuple[Stack, Callable[[Stack], Matrix]]:
        """The gain of each x, and the function that makes gradients there into gradients in x."""
        thetas, slopes = xs.dot(self._basis.T) + self._origin, np.empty(xs.shape)
        fold(*self._bounds, thetas, slopes)

        def pull_back(gradients: Stack) -> Matrix:
            in_theta = self._structure.pull_back(thetas, gradients[:, self._structure.support])
            return np.asarray((in_theta * slopes).dot(self._basis))

        return self._structure.gains(thetas), pull_back

    def stretch(self, x: Vector, W: Matrix) -> None:
        """From now on, a step s from x goes where the step Ws went."""
        self._origin = self._origin + self._basis @ (x - W @ x)
        self._basis = self._basis @ W


def _orthonormal_basis(metric: Matrix) -> Matrix:
    lengths = np.sqrt(np.abs(np.diag(metric)))  # cancellation can leave one just below zero
    lengths[lengths == 0] = lengths.max() or 1.0  # entries that the loop does not feel at all
    correlation = metric / lengths / lengths[:, None]
    if not np.isfinite(correlation).all():
        return np.eye(len(metric))
    np.fill_diagonal(correlation, 1.0)
    strengths, axes = np.linalg.eigh(correlation)
    basis: Matrix = axes / np.sqrt(np.maximum(strengths, FLATTEST)) / lengths[:, None]
    return basis
