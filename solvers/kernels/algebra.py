"""Real products, quotients and eigenvalues: by BLAS and LAPACK, where a call is worth its cost."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import (
    Array,
    Matrix,
    complex_vector,
    copied,
    largest_entry,
    matrix,
)
from solvers.kernels.francis import iterate
from solvers.kernels.native.marks import routine

dgemm, dgetrf, dgetrs, dgeqrf, dormqr = map(
    routine, ("dgemm", "dgetrf", "dgetrs", "dgeqrf", "dormqr")
)
dgebal, dgehd2, dgehrd, dhseqr, dggev = map(
    routine, ("dgebal", "dgehd2", "dgehrd", "dhseqr", "dggev")
)

NO, TRANSPOSE, ADJOINT, LOWER, LEFT, BOTH, SCALE, VALUES = map(ord, "NTCLLBSE")
"""LAPACK's options."""

BLOCK = 64
"""With so many columns of workspace, LAPACK can work in blocks."""

TINY = 256
"""So many multiplications take less time than a call of BLAS."""

UNBLOCKED = 128
"""Up to this size, LAPACK's blocked algorithms for eigenvalues only add their overhead."""


class Divisor(NamedTuple):
    """The LU factors of a matrix M."""

    lu: Matrix
    pivots: Array
    condition: float
    """The smallest pivot over M's largest entry: a cheap sign of its reciprocal condition."""


def add_product(target: Matrix, factor: float, a: Matrix, b: Matrix) -> Matrix:
    """Adds factor·ab to the target. Either of a and b may be stored by rows, as a transpose is."""
    (rows, columns), depth = target.shape, a.shape[1]
    if rows * columns * depth <= TINY:
        for j in range(columns):
            for i in range(rows):
                total = 0.0
                for k in range(depth):
                    total += a[i, k] * b[k, j]
                target[i, j] += factor * total
        return target
    a_as, a_step = (NO, rows) if a.strides[0] == a.itemsize else (TRANSPOSE, depth)
    b_as, b_step = (NO, depth) if b.strides[0] == b.itemsize else (TRANSPOSE, columns)
    dgemm(a_as, b_as, rows, columns, depth, factor, a, a_step, b, b_step, 1.0, target, rows)
    return target


def product(a: Matrix, b: Matrix) -> Matrix:
    return add_product(matrix(a.shape[0], b.shape[1]), 1.0, a, b)


def divisor(M: Matrix) -> Divisor:
    n, lu, smallest = len(M), copied(M), np.inf
    pivots = np.empty(n, np.int32)
    dgetrf(n, n, lu, n, pivots)
    for i in range(n):
        smallest = min(smallest, abs(lu[i, i]))
    return Divisor(lu, pivots, smallest / largest_entry(M) if smallest else 0.0)


def quotient(top: Matrix, bottom: Divisor) -> Matrix:
    """The transpose of top·M⁻¹."""
    n, result = len(top), copied(top.T)
    dgetrs(TRANSPOSE, n, n, bottom.lu, n, bottom.pivots, result, n)
    return result


def solved(M: Divisor, right: Matrix) -> Matrix:
    """M⁻¹·right."""
    n, result = len(right), copied(right)
    dgetrs(NO, n, result.shape[1], M.lu, n, M.pivots, result, n)
    return result


def null_space(columns: Matrix) -> Matrix:
    """An orthonormal basis of what is orthogonal to the columns, which are overwritten."""
    size, count = columns.shape
    basis, factors, work = matrix(size, size - count), np.empty(count), workspace(size)
    for i in range(size - count):
        basis[count + i, i] = 1.0
    dgeqrf(size, count, columns, size, factors, work, len(work))
    dormqr(
        LEFT, NO, size, size - count, count, columns, size, factors, basis, size, work, len(work)
    )
    return basis


def balancing(M: Matrix) -> Array:
    """The powers of two that even out the rows and columns of M, which is overwritten."""
    n, ends = len(M), np.empty(2, np.int32)
    units = np.empty(n)
    dgebal(SCALE, n, M, n, ends, ends[1:], units)
    return units


def eigenvalues(M: Matrix) -> Array:
    """Overwrites M. They are infinite if M is not finite, or if the iteration fails."""
    n, ends, work = len(M), np.empty(2, np.int32), workspace(len(M))
    if largest_entry(M) == np.inf:
        return _unknown(n)
    dgebal(BOTH, n, M, n, ends, ends[1:], work)
    if n > UNBLOCKED:
        dgehrd(n, ends, ends[1:], M, n, np.empty(n), work, len(work))
    else:
        dgehd2(n, ends, ends[1:], M, n, np.empty(n), work)
    for j in range(n):
        for i in range(j + 2, n):
            M[i, j] = 0.0
    return hessenberg_eigenvalues(M)


def hessenberg_eigenvalues(H: Matrix) -> Array:
    n, values = len(H), _unknown(len(H))
    if n <= UNBLOCKED and 1e-100 < largest_entry(H) < 1e100 and iterate(copied(H), values):
        return values
    real, imaginary, values, work = np.empty(n), np.empty(n), _unknown(n), workspace(n)
    if dhseqr(VALUES, NO, n, 1, n, H, n, real, imaginary, H, 1, work, len(work)) == 0:
        for i in range(n):
            values[i] = complex(real[i], imaginary[i])
    return values


def pencil_eigenvalues(M: Matrix, N: Matrix) -> Array:
    """Where M − sN is singular, by QZ, which overwrites both. NaN for those that it fails on."""
    n, work = len(M), workspace(len(M))
    real, imaginary, scale, values = np.zeros(n), np.zeros(n), np.zeros(n), complex_vector(n)
    dggev(NO, NO, n, M, n, N, n, real, imaginary, scale, M, 1, M, 1, work, len(work))
    for i in range(n):
        values[i] = complex(real[i] / scale[i], imaginary[i] / scale[i])
    return values


def _unknown(count: int) -> Array:
    values = complex_vector(count)
    for i in range(count):
        values[i] = np.inf
    return values


def workspace(size: int) -> Array:
    return np.empty(BLOCK * (size + BLOCK + 1) if size > BLOCK else 16 * size)
