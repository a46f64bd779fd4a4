"""The variables that a search moves in, and their way to a gain and back."""

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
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
        self._structure, self._lower, self._upper = region
        self._origin, self.size = self._structure.parameters(K), self._structure.size
        below, above = np.isfinite(self._lower), np.isfinite(self._upper)
        self._boxed, self._mirrored = np.flatnonzero(below & above), (below != above).any()
        lower, upper = self._lower[self._boxed], self._upper[self._boxed]
        self._middle, self._half = (lower + upper) / 2, (upper - lower) / 2
        sines = (self._origin[self._boxed] - self._middle) / self._half
        angles = np.arcsin(np.clip(sines, -OFF_THE_LIMIT, OFF_THE_LIMIT))
        self._origin[self._boxed] = self._half * angles
        if metric is not None:  # so that no step of length 1 wraps round the sine
            metric = metric + np.diag((2 / (self._upper - self._lower)) ** 2)
        self._basis = np.eye(self.size) if metric is None else _orthonormal_basis(metric)

    def gains(self, xs: Matrix) -> Stack:
        return self._structure.gains(self._folded(xs)[0])

    def stretch(self, x: Vector, W: Matrix) -> None:
        """From now on, a step s from x goes where the step Ws went."""
        self._origin = self._origin + self._basis @ (x - W @ x)
        self._basis = self._basis @ W

    def pull_back(self, xs: Matrix, gradients: Stack) -> Matrix:
        """Gradients in K, at the gains of `xs`, as gradients in x."""
        thetas, slopes = self._folded(xs)
        in_theta = self._structure.pull_back(thetas, gradients[:, self._structure.support])
        return (in_theta * slopes) @ self._basis

    def _folded(self, xs: Matrix) -> tuple[Matrix, Matrix]:
        """θ, and the slope of each entry's fold."""
        thetas = self._origin + xs @ self._basis.T
        slopes = np.ones(thetas.shape)
        if self._boxed.size:
            angles = thetas[:, self._boxed] / self._half
            thetas[:, self._boxed] = self._middle + self._half * np.sin(angles)
            slopes[:, self._boxed] = np.cos(angles)
        if self._mirrored or self._middle.any():  # off centre, rounding can pass a bound too
            inside = np.clip(thetas, self._lower, self._upper)
            slopes[inside != thetas] *= -1
            thetas = inside + (inside - thetas)
        return thetas, slopes


def _orthonormal_basis(metric: Matrix) -> Matrix:
    if not np.isfinite(metric).all():
        return np.eye(len(metric))
    lengths = np.sqrt(np.diag(metric))
    lengths[lengths == 0] = lengths.max() or 1.0  # entries that the loop does not feel at all
    correlation = metric / lengths / lengths[:, None]
    np.fill_diagonal(correlation, 1.0)
    strengths, axes = np.linalg.eigh(correlation)
    basis: Matrix = axes / np.sqrt(np.maximum(strengths, FLATTEST)) / lengths[:, None]
    return basis
