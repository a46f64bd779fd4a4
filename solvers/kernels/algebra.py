"""Products, linear systems and eigenvalues, by BLAS and LAPACK."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import Array, Matrix, complex_vector, copied, largest_entry, matrix
from solvers.kernels.native.marks import routine

dgemm, dgetrf, dgetrs, dgecon = map(routine, ("dgemm", "dgetrf", "dgetrs", "dgecon"))
dgebal, dgehrd, dhseqr, dggev = map(routine, ("dgebal", "dgehrd", "dhseqr", "dggev"))
dgeqrf, dormqr, zgetrf, zgetrs = map(routine, ("dgeqrf", "dormqr", "zgetrf", "zgetrs"))

NO, TRANSPOSE, ADJOINT, LOWER, LEFT, BOTH, SCALE, VALUES, ONE_NORM = map(ord, "NTCLLBSE1")
"""LAPACK's options."""

BLOCK = 64
"""With so many columns of workspace, LAPACK can work in blocks."""


class Factors(NamedTuple):
    """The LU factors of a complex matrix."""

    lu: Array
    pivots: Array


def add_product(target: Matrix, factor: float, a: Matrix, b: Matrix) -> Matrix:
    """Adds factor·ab to the target. Either of a and b may be stored by rows, as a transpose is."""
    (rows, columns), depth = target.shape, a.shape[1]
    a_as, a_step = (NO, rows) if a.strides[0] == a.itemsize else (TRANSPOSE, depth)
    b_as, b_step = (NO, depth) if b.strides[0] == b.itemsize else (TRANSPOSE, columns)
    dgemm(a_as, b_as, rows, columns, depth, factor, a, a_step, b, b_step, 1.0, target, rows)
    return target


def product(a: Matrix, b: Matrix) -> Matrix:
    return add_product(matrix(a.shape[0], b.shape[1]), 1.0, a, b)


def factored(M: Array) -> Factors:
    """Overwrites M. If it is singular, solutions are not finite."""
    n = len(M)
    pivots = np.empty(n, np.int32)
    zgetrf(n, n, M, n, pivots)
    return Factors(M, pivots)


def solve(factors: Factors, right: Array, how: int = NO) -> Array:
    """Overwrites a vector or a matrix with M⁻¹ times it, or with M⁻ᴴ times it."""
    n = len(right)
    zgetrs(how, n, right.size // n, factors.lu, n, factors.pivots, right, n)
    return right


def divide(M: Matrix, right: Matrix, least_condition: float) -> bool:
    """Overwrites `right` with M⁻¹ times it, unless M's reciprocal condition is below the least."""
    n, lu, norm = len(M), copied(M), 0.0
    for j in range(n):
        column = 0.0
        for i in range(n):
            column += abs(M[i, j])
        norm = max(norm, column)
    pivots, condition = np.empty(n, np.int32), np.zeros(1)
    if dgetrf(n, n, lu, n, pivots) == 0:
        dgecon(ONE_NORM, n, lu, n, norm, condition, np.empty(4 * n), np.empty(n, np.int32))
    if not condition[0] > least_condition:
        return False
    dgetrs(NO, n, right.shape[1], lu, n, pivots, right, n)
    return True


def null_space(columns: Matrix) -> Matrix:
    """An orthonormal basis of what is orthogonal to the columns, which are overwritten."""
    size, count = columns.shape
    basis, factors, work = matrix(size, size - count), np.empty(count), _workspace(size)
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
    n, ends, work = len(M), np.empty(2, np.int32), _workspace(len(M))
    real, imaginary, values = np.empty(n), np.empty(n), complex_vector(n)
    failed = largest_entry(M) == np.inf
    if not failed:
        dgebal(BOTH, n, M, n, ends, ends[1:], real)
        dgehrd(n, ends, ends[1:], M, n, real, work, len(work))
        failed = (
            dhseqr(VALUES, NO, n, ends, ends[1:], M, n, real, imaginary, M, 1, work, len(work)) != 0
        )
    for i in range(n):
        values[i] = complex(np.inf, 0.0) if failed else complex(real[i], imaginary[i])
    return values


def pencil_eigenvalues(M: Matrix, N: Matrix) -> Array:
    """Where M − sN is singular, by QZ, which overwrites both. NaN for those that it fails on."""
    n, work = len(M), _workspace(len(M))
    real, imaginary, scale, values = np.zeros(n), np.zeros(n), np.zeros(n), complex_vector(n)
    dggev(NO, NO, n, M, n, N, n, real, imaginary, scale, M, 1, M, 1, work, len(work))
    for i in range(n):
        values[i] = complex(real[i] / scale[i], imaginary[i] / scale[i])
    return values


def _workspace(size: int) -> Array:
    return np.empty(BLOCK * (size + BLOCK + 1) if size > BLOCK else 16 * size)
