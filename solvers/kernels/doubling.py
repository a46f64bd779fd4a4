"""The doubling iteration for P = Q + AᵀP(I + GP)⁻¹A (Chu, Fan, Lin and Wang, 2004)."""

import numpy as np

from solvers.kernels.algebra import add_product, divisor, product, solved
from solvers.kernels.arrays import Matrix, add, add_to_diagonal, copied
from solvers.kernels.native.marks import compiled

DOUBLINGS = 48
"""A horizon of 2⁴⁸ steps: a mode that outlasts it is on the boundary, as far as doubles tell."""
DECAYED = 1e-20
"""Once the transition's squared norm is below this, what is left to add to P is rounding."""
FALL = 1e-3
"""A relative fall of tr P that rounding does not explain."""


@compiled
def double(step: Matrix, reach: Matrix, cost: Matrix, rising: bool, solution: Matrix) -> float:
    """Adds the stabilizing P of the equation (A, G, Q) to `solution`. Returns 0 if there is none.

    After k steps P is the value over a horizon of 2ᵏ. If it must be `rising`, a fall ends it.
    """
    A, G, P, size = copied(step), copied(reach), copied(cost), -np.inf
    for _ in range(DOUBLINGS):
        factors = divisor(add_to_diagonal(product(G, P), 1.0))
        closed = solved(factors, A)
        P, ahead = _symmetrized(add_product(P, 1.0, product(A.T, P), closed)), product(A, closed)
        previous, size, remaining = size, _trace(P), _squared_norm(ahead)
        fallen = rising and size < (1 - FALL) * previous
        if fallen or not (factors.condition > 0 and remaining < np.inf):
            break
        if remaining < DECAYED and np.isfinite(size):
            add(solution.T, 1.0, P)
            return 1.0
        A, G = ahead, _symmetrized(add_product(G, 1.0, product(A, solved(factors, G)), A.T))
    return 0.0


def _symmetrized(M: Matrix) -> Matrix:
    for j in range(len(M)):
        for i in range(j):
            M[i, j] = M[j, i] = (M[i, j] + M[j, i]) / 2
    return M


def _trace(M: Matrix) -> float:
    total = 0.0
    for i in range(len(M)):
        total += M[i, i]
    return total


def _squared_norm(M: Matrix) -> float:
    total = 0.0
    for j in range(len(M)):
        for i in range(len(M)):
            total += M[i, j] * M[i, j]
    return total
