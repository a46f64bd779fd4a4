"""The variables that a search moves in, and their way to a gain and back."""

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.search.structure import Structure

FLATTEST = 1e-12
"""A direction in which the metric is this much weaker than in another has no reliable length."""

OFF_THE_LIMIT = 1 - 1e-12
"""An entry exactly at its limit would have no slope, and could never leave it."""


class Coordinates:
    """K's free entries are e = origin + basis·x, or limit·sin(e / limit) where they are limited.

    Every x is thus an allowed gain, and the methods need know nothing of constraints.
    """

    def __init__(self, structure: Structure, K: Matrix, metric: Matrix | None = None) -> None:
        """x = 0 is K. A step of length 1 has length 1 in `metric`; None keeps K's own lengths."""
        self._mask, self._origin = structure.mask, K[structure.mask]
        self._limits = None if structure.limits is None else structure.limits[self._mask]
        self.size = len(self._origin)
        if self._limits is not None:
            sines = np.clip(self._origin / self._limits, -OFF_THE_LIMIT, OFF_THE_LIMIT)
            self._origin = self._limits * np.arcsin(sines)
            if metric is not None:  # so that no step of length 1 wraps round the sine
                metric = metric + np.diag(self._limits**-2.0)
        self._basis = np.eye(self.size) if metric is None else _orthonormal_basis(metric)

    def gains(self, xs: Matrix) -> Stack:
        entries = self._origin + xs @ self._basis.T
        if self._limits is not None:
            entries = self._limits * np.sin(entries / self._limits)
        gains = np.zeros((len(xs), *self._mask.shape))
        gains[:, self._mask] = entries
        return gains

    def stretch(self, x: Vector, W: Matrix) -> None:
        """From now on, a step s from x goes where the step Ws went."""
        self._origin = self._origin + self._basis @ (x - W @ x)
        self._basis = self._basis @ W

    def pull_back(self, xs: Matrix, gradients: Stack) -> Matrix:
        """Gradients in K, at the gains of `xs`, as gradients in x."""
        slopes = gradients[:, self._mask]
        if self._limits is not None:
            slopes = slopes * np.cos((self._origin + xs @ self._basis.T) / self._limits)
        return slopes @ self._basis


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
