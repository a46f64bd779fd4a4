"""The variables that a search moves in, and their way to a gain and back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.arrays import Flags, Matrix, Stack, Vector
from solvers.problem import Problem

FLATTEST = 1e-12
"""A direction in which the metric is this much weaker than in another has no reliable length."""

OFF_THE_LIMIT = 1 - 1e-9
"""An entry exactly at its limit would have no slope, and could never leave it."""


@dataclass(frozen=True)
class Structure:
    """The gains that are allowed: free where `mask` is true, and no larger than `limit`."""

    mask: Flags
    limit: float | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.mask, problem.gain_limit)

    def nearest(self, K: Matrix) -> Matrix:
        limit = self.limit or np.inf
        return np.where(self.mask, np.clip(K, -limit, limit), 0.0)


class Coordinates:
    """K's free entries are e = origin + basis·x, or limit·sin(e / limit) under a gain limit.

    Every x is thus an allowed gain, and the methods need know nothing of constraints.
    """

    def __init__(self, structure: Structure, K: Matrix, metric: Matrix | None = None) -> None:
        """x = 0 is K. A step of length 1 has length 1 in `metric`; None keeps K's own lengths."""
        self._mask, self._limit = structure.mask, structure.limit
        self._origin = K[self._mask]
        if self._limit:
            angles = np.arcsin(np.clip(self._origin / self._limit, -OFF_THE_LIMIT, OFF_THE_LIMIT))
            self._origin = self._limit * angles
        self.size = len(self._origin)
        if metric is not None and self._limit:  # so that no step of length 1 wraps round the sine
            metric = metric + np.eye(self.size) / self._limit**2
        self._basis = np.eye(self.size) if metric is None else _orthonormal_basis(metric)

    def gains(self, xs: Matrix) -> Stack:
        entries = self._entries(xs)
        gains = np.zeros((len(xs), *self._mask.shape))
        gains[:, self._mask] = (
            self._limit * np.sin(entries / self._limit) if self._limit else entries
        )
        return gains

    def pull_back(self, xs: Matrix, gradients: Stack) -> Matrix:
        """Gradients in K, at the gains of `xs`, as gradients in x."""
        slopes = gradients[:, self._mask]
        if self._limit:
            slopes = slopes * np.cos(self._entries(xs) / self._limit)
        return slopes @ self._basis

    def _entries(self, xs: Matrix) -> Matrix:
        return self._origin + xs @ self._basis.T


def _orthonormal_basis(metric: Matrix) -> Matrix:
    lengths: Vector = np.sqrt(np.diag(metric))
    if not np.isfinite(metric).all():
        return np.eye(len(metric))
    lengths[lengths == 0] = lengths.max() or 1.0  # entries that the loop does not feel at all
    correlation = metric / lengths / lengths[:, None]
    np.fill_diagonal(correlation, 1.0)
    strengths, axes = np.linalg.eigh(correlation)
    basis: Matrix = axes / np.sqrt(np.maximum(strengths, FLATTEST)) / lengths[:, None]
    return basis
