"""The top eigenvalue and eigenvector of a Gram matrix, of which the lower triangle is stored."""

import math

import numpy as np

from solvers.kernels.algebra import LOWER, UNBLOCKED
from solvers.kernels.arrays import (
    Array,
    add,
    add_to_diagonal,
    complex_matrix,
    complex_vector,
    inner,
    times,
)
from solvers.kernels.native.marks import routine
from solvers.kernels.resolvent import SMALL

zhetd2, zhetrd, zpotrf = map(routine, ("zhetd2", "zhetrd", "zpotrf"))

SHIFT = 1e-14
"""Inverse iteration works this far above the top eigenvalue, or further if rounding demands it."""

MOST_LAGUERRE_STEPS = 200
"""Six are usual. Only towards a multiple eigenvalue is the convergence slow."""


def top_eigenvalue(gram: Array) -> float:
    """By Laguerre's iteration on the tridiagonal form, which falls to it from any bound above."""
    m, trace = len(gram), 0.0
    for i in range(m):
        trace += gram[i, i].real
    if m == 1 or not 1e-290 < trace < np.inf:
        return trace if trace < np.inf else np.inf
    diagonal, beside, factors = np.empty(m), np.zeros(m), complex_vector(m)
    scaled = add(complex_matrix(m, m), 1 / trace, gram)
    if m > UNBLOCKED:
        zhetrd(LOWER, m, scaled, m, diagonal, beside[1:], factors, complex_vector(32 * m), 32 * m)
    else:
        zhetd2(LOWER, m, scaled, m, diagonal, beside[1:], factors)
    x = 1.0
    for _ in range(MOST_LAGUERRE_STEPS):
        # The pivots of xI − T multiply to its determinant. These are their logarithms' derivatives.
        inverse = slope = bend = first = second = 0.0
        for i in range(m):
            carried = beside[i] * beside[i] * inverse
            pivot = x - diagonal[i] - carried
            if not pivot > 0:
                return x * trace
            inverse = 1 / pivot
            bend = carried * (bend + slope * slope) * inverse
            slope = (1 + carried * slope) * inverse
            bend += slope * slope
            first, second = first + slope, second + bend
        step = m / (first + math.sqrt((m - 1) * max(m * second - first * first, 0.0)))
        if not step > 1e-15 * x:
            break
        x -= step
    return x * trace


def top_eigenvector(gram: Array, top: float) -> tuple[Array, Array]:
    """Of length 1, and with the `headroom` just above the top eigenvalue that finds it."""
    m, shift = len(gram), SHIFT
    factor, definite = headroom(gram, top * (1 + shift))
    while not definite and shift < 1:
        shift *= 16
        factor, definite = headroom(gram, top * (1 + shift))
    v = complex_vector(m)
    for i in range(m):  # a start that no symmetry of a plant makes orthogonal to the answer
        v[i] = complex(1 / (i + 0.7390851332), 1 / (m - i + 0.5671432904))
    for _ in range(2):
        _backward(factor, forward(factor, _rescaled(v, top * shift)))
    return _rescaled(v, 1 / math.sqrt(inner(v, v).real)), factor


def headroom(gram: Array, level: float) -> tuple[Array, bool]:
    """Cholesky's factor L of level·I − gram, and whether that is positive definite."""
    m = len(gram)
    L = add_to_diagonal(add(complex_matrix(m, m), -1.0, gram), complex(level))
    if m > SMALL:
        return L, zpotrf(LOWER, m, L, m) == 0 and L[m - 1, m - 1].real > 0
    for k in range(m):
        if not L[k, k].real > 0:
            return L, False
        scale = 1 / math.sqrt(L[k, k].real)
        for i in range(k, m):
            L[i, k] = times(scale, L[i, k])
        for j in range(k + 1, m):
            known = L[j, k].conjugate()
            for i in range(j, m):
                L[i, j] -= L[i, k] * known
    return L, True


def forward(L: Array, v: Array) -> Array:
    """Overwrites v with L⁻¹v."""
    for j in range(len(v)):
        solved = v[j] = v[j] * (1 / L[j, j].real)
        for i in range(j + 1, len(v)):
            v[i] -= L[i, j] * solved
    return v


def _backward(L: Array, v: Array) -> None:
    """Overwrites v with L⁻ᴴv."""
    for j in range(len(v) - 1, -1, -1):
        rest = v[j]
        for i in range(j + 1, len(v)):
            rest -= L[i, j].conjugate() * v[i]
        v[j] = rest * (1 / L[j, j].real)


def _rescaled(v: Array, factor: float) -> Array:
    for i in range(len(v)):
        v[i] *= factor
    return v
