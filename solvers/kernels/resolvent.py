"""Complex linear systems. LAPACK takes the large ones; a small one costs less than its call."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import Array, times
from solvers.kernels.native.marks import routine

zgesv = routine("zgesv")

SMALL = 12


class Factors(NamedTuple):
    """The LU factors of M with scaled rows, as LAPACK leaves them."""

    scales: Array
    lu: Array
    pivots: Array
    reciprocals: Array
    """Of U's diagonal."""


def factor_and_solve(M: Array, right: Array) -> Factors:
    """Overwrites M with its factors, and `right` with M⁻¹ times it: not finite if M is singular."""
    n, columns = right.shape
    factors = Factors(_row_scales(M), M, np.empty(n, np.int32), np.empty(n, np.complex128))
    _scale_rows(M, factors.scales)
    if n > SMALL:
        _scale_rows(right, factors.scales)
        if zgesv(n, columns, M, n, factors.pivots, right, n) != 0:
            right[0, 0] = np.nan
        for k in range(n):
            factors.reciprocals[k] = reciprocal(M[k, k])
        return factors
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            pivot = i if _size(M[i, k]) > _size(M[pivot, k]) else pivot
        for j in range(n):
            M[k, j], M[pivot, j] = M[pivot, j], M[k, j]
        factors.pivots[k], factors.reciprocals[k] = pivot + 1, reciprocal(M[k, k])
        for i in range(k + 1, n):
            M[i, k] *= factors.reciprocals[k]
        for j in range(k + 1, n):
            known = M[k, j]
            for i in range(k + 1, n):
                M[i, j] -= M[i, k] * known
    for j in range(columns):
        solve(factors, right.T[j])
    return factors


def solve(factors: Factors, x: Array) -> Array:
    """Overwrites x with M⁻¹x."""
    (scales, lu, pivots, reciprocals), n = factors, len(x)
    for k in range(n):
        x[k] = times(scales[k], x[k])
    for k in range(n):
        x[k], x[pivots[k] - 1] = x[pivots[k] - 1], x[k]
    for k in range(n):
        known = x[k]
        if known != 0:  # b is often the identity
            for i in range(k + 1, n):
                x[i] -= lu[i, k] * known
    for k in range(n - 1, -1, -1):
        known = x[k] = x[k] * reciprocals[k]
        for i in range(k):
            x[i] -= lu[i, k] * known
    return x


def solve_adjoint(factors: Factors, x: Array) -> Array:
    """Overwrites x with M⁻ᴴx."""
    (scales, lu, pivots, reciprocals), n = factors, len(x)
    for k in range(n):
        rest = x[k]
        for i in range(k):
            rest -= lu[i, k].conjugate() * x[i]
        x[k] = rest * reciprocals[k].conjugate()
    for k in range(n - 1, -1, -1):
        rest = x[k]
        for i in range(k + 1, n):
            rest -= lu[i, k].conjugate() * x[i]
        x[k] = rest
    for k in range(n - 1, -1, -1):
        x[k], x[pivots[k] - 1] = x[pivots[k] - 1], x[k]
    for k in range(n):
        x[k] = times(scales[k], x[k])
    return x


def reciprocal(z: complex) -> complex:
    """NaN for 0, where numba's own division would raise."""
    scale = 1 / _size(z)
    real, imaginary = z.real * scale, z.imag * scale
    scale /= real * real + imaginary * imaginary
    return complex(real * scale, -imaginary * scale)


def _row_scales(M: Array) -> Array:
    """Without them, a fast state's row would be the pivot that drowns a slow state's."""
    scales = np.zeros(len(M))
    for j in range(len(M)):
        for i in range(len(M)):
            scales[i] += _size(M[i, j])
    for i in range(len(M)):
        scales[i] = 1 / scales[i]
    return scales


def _scale_rows(M: Array, scales: Array) -> None:
    for j in range(M.shape[1]):
        for i in range(len(scales)):
            M[i, j] = times(scales[i], M[i, j])


def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)
