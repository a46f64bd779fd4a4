"""A Riccati equation by the stable subspace of its extended pencil (Van Dooren, 1981).

Unlike doubling, this squares no matrix and inverts no cost, so it bears inputs that are nearly
free and poles many decades apart.
"""

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix
from solvers.problem.system import System
from solvers.riccati.doubling import solve

ASYMMETRY = 1e-5
"""Of the subspace's orthonormal basis. More, and it holds a mode from the boundary."""


def stabilizing_solution(continuous: bool, system: System, opponents: int) -> Matrix:
    """The value xᵀPx of the game Σ|z|² − |w|², where w is the first `opponents` inputs.

    Raises LinAlgError where the equation has no stabilizing solution.
    """
    n = system.order
    M, N = _pencil(continuous, system, opponents)
    basis = _stable_subspace(continuous, M, N)
    state, costate = basis[:n], basis[n:]
    pairing = state.T @ costate
    if not np.abs(pairing - pairing.T).max() < ASYMMETRY:
        raise LinAlgError("the Riccati equation's pencil has eigenvalues on the boundary")
    P = solve(state.T, costate.T)
    return (P + P.T) / 2


def _pencil(continuous: bool, system: System, opponents: int) -> tuple[Matrix, Matrix]:
    """M − sN on [x; λ], from the equations in [x; λ; v; z] with the signals v and z eliminated."""
    A, B, C, D = system
    n, (p, m) = len(A), D.shape
    x, costate = slice(n), slice(n, 2 * n)
    v, z = slice(2 * n, 2 * n + m), slice(2 * n + m, None)
    M, N = np.zeros((2 * n + m + p,) * 2), np.zeros((2 * n + m + p, 2 * n))
    M[x, x], M[x, v], N[x, x] = A, B, np.eye(n)
    M[z, x], M[z, v], M[z, z] = C, D, -np.eye(p)
    M[v, v], M[v, z] = -np.diag(np.arange(m) < opponents).astype(float), D.T
    M[costate, z] = C.T
    if continuous:
        M[costate, costate], M[v, costate], N[costate, costate] = A.T, B.T, -np.eye(n)
    else:
        M[costate, costate], N[costate, costate], N[v, costate] = -np.eye(n), -A.T, -B.T
    if not np.isfinite(M).all():
        raise LinAlgError("the Riccati equation overflows")
    without_signals = np.linalg.qr(M[:, 2 * n :], mode="complete").Q[:, m + p :].T
    return without_signals @ M[:, : 2 * n], without_signals @ N


def _stable_subspace(continuous: bool, M: Matrix, N: Matrix) -> Matrix:
    def is_stable(real: float, imaginary: float, scale: float) -> bool:
        return real * scale < 0 if continuous else abs(complex(real, imaginary)) < abs(scale)

    _, _, count, *_, basis, _, failed = lapack.dgges(is_stable, M, N, jobvsl=0, sort_t=1)
    if failed or 2 * count != len(M):
        raise LinAlgError("the Riccati equation's pencil has eigenvalues on the boundary")
    return np.asarray(basis[:, :count])
