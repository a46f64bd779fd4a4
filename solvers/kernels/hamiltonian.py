"""A Hamiltonian matrix's eigenvalues from those of its square, at a quarter of the usual cost.

H² has each eigenvalue twice, and its Krylov spaces are isotropic. So n steps of Arnoldi's process
that keep them so give an n × n Hessenberg matrix with each eigenvalue once (Van Loan; Mehrmann
and Watkins). Read [x; λ] as x + jλ, and a basis is orthonormal and isotropic when it is unitary.
"""

import cmath
import math

import numpy as np

from solvers.kernels.algebra import ADJOINT, NO, eigenvalues, hessenberg_eigenvalues
from solvers.kernels.arrays import (
    Array,
    Matrix,
    complex_matrix,
    complex_vector,
    inner,
    matrix,
    one_norm,
)
from solvers.kernels.native.marks import routine

dgemv, zgemv = map(routine, ("dgemv", "zgemv"))


WIDEST_SPREAD = 1e5
"""Squaring moves two close eigenvalues by up to √ε‖H‖: a thousandth of one this far below ‖H‖."""


def hamiltonian_eigenvalues(H: Matrix) -> Array:
    """At least those in the upper half plane. H may be overwritten.

    By squaring, unless that drowns more than the one eigenvalue that a peak at zero has.
    """
    values, least, drowned = _by_squaring(H), one_norm(H) / WIDEST_SPREAD, 0
    for s in values:
        drowned += not least < abs(s) < np.inf
    return values if drowned <= 1 and drowned < len(values) else eigenvalues(H)


def _by_squaring(H: Matrix) -> Array:
    """One of each pair ±s; none if the process breaks down. s² is right to about ε‖H‖²."""
    n = len(H) // 2
    basis, T = complex_matrix(n, n), matrix(n, n)
    u, parts = complex_vector(n), complex_vector(n)
    real, image = np.empty(2 * n), np.empty(2 * n)
    for i in range(n):  # a start that no symmetry of a plant confines to a subspace
        u[i] = complex(1 / (i + 0.7390851332), math.cos(1.0 + i * i))
    length = math.sqrt(inner(u, u).real)
    for k in range(n):
        for i in range(n):
            real[i], real[n + i] = u[i].real / length, u[i].imag / length
            basis[i, k] = complex(real[i], real[n + i])
        dgemv(NO, 2 * n, 2 * n, 1.0, H, 2 * n, real, 1, 0.0, image, 1)
        dgemv(NO, 2 * n, 2 * n, 1.0, H, 2 * n, image, 1, 0.0, real, 1)
        for i in range(n):
            u[i] = complex(real[i], real[n + i])
        for _ in range(2):  # twice is enough, unless the second time still takes much away
            zgemv(ADJOINT, n, k + 1, 1 + 0j, basis, n, u, 1, 0j, parts, 1)
            zgemv(NO, n, k + 1, -1 + 0j, basis, n, parts, 1, 1 + 0j, u, 1)
            for i in range(k + 1):
                T[i, k] += parts[i].real
        length = math.sqrt(inner(u, u).real)
        if k + 1 < n:
            if not length * length > inner(parts, parts).real:
                return complex_vector(0)
            T[k + 1, k] = length
    values = hessenberg_eigenvalues(T)
    for i in range(n):
        values[i] = 1j * cmath.sqrt(-values[i])
    return values
