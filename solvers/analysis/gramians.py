"""The two Lyapunov equations of a stable matrix, from one Schur form, in either time domain."""

import numpy as np
from scipy.linalg import lapack, schur

from solvers.arrays import Matrix
from solvers.problem.time_domain import TimeDomain


class Gramians:
    def __init__(self, time: TimeDomain, a: Matrix) -> None:
        a, _, _, units, _ = lapack.dgebal(a, scale=1)
        into = out_of = np.eye(len(a))
        if time.name == "discrete":  # Cayley's map, which keeps both solutions
            inverse = np.linalg.inv(a + into)
            a, into, out_of = into - 2 * inverse, 2**0.5 * inverse, 2**0.5 * inverse
        self._T, U = schur(a, check_finite=False)
        self._into, self._back = U.T @ into / units, units[:, None] * U
        self._out_of, self._forth = units[:, None] * out_of @ U, U.T / units

    def controllability(self, source: Matrix) -> Matrix:
        """L with aL + Laᵀ + source = 0, or L = aLaᵀ + source."""
        return self._solved(self._into @ source @ self._into.T, self._back, "N", "T")

    def observability(self, cost: Matrix) -> Matrix:
        """P with aᵀP + Pa + cost = 0, or P = aᵀPa + cost."""
        return self._solved(self._out_of.T @ cost @ self._out_of, self._forth.T, "T", "N")

    def _solved(self, right: Matrix, back: Matrix, first: str, second: str) -> Matrix:
        X, scale, _ = lapack.dtrsyl(self._T, self._T, -right, trana=first, tranb=second)
        X = back @ X @ back.T
        return np.asarray((X + X.T) / (2 * scale))
