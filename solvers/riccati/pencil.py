"""A Riccati equation by the stable subspace of its extended pencil (Van Dooren, 1981).

Unlike doubling, this squares no matrix and inverts no cost, so it bears inputs that are nearly
free and poles many decades apart.
"""

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix, Vector
from solvers.problem.system import System
from solvers.riccati.doubling import Riccati, solve

LEAST_PRICE = 1e-8
"""In discrete time an input may be free. For balancing only, it is given this cost."""
ASYMMETRY = 1e-5
"""Of the subspace's orthonormal basis. More, and it holds a mode from the boundary."""


def stabilizing_solution(continuous: bool, system: System, opponents: int) -> Matrix:
    """The value xᵀPx of the game Σ|z|² − |w|², where w is the first `opponents` inputs.

    Raises LinAlgError where the equation has no stabilizing solution.
    """
    A, B, C, D = system
    n, scale = len(A), _balancing(continuous, system, opponents)
    rows = scale[:, None]
    M, N = _pencil(continuous, System(rows * A / scale, rows * B, C / scale, D), opponents)
    basis = _stable_subspace(continuous, M, N)
    state, costate = basis[:n], basis[n:]
    pairing = state.T @ costate
    if not np.abs(pairing - pairing.T).max() < ASYMMETRY:
        raise LinAlgError("the Riccati equation's pencil has eigenvalues on the boundary")
    P = solve(state.T, costate.T)
    return rows * (P + P.T) / 2 * scale


def _balancing(continuous: bool, system: System, opponents: int) -> Vector:
    """The scale of each state that balances the Hamiltonian and keeps it one (Benner, 2001)."""
    A, B, C, D = system
    n, output = len(A), np.hstack([C, D])
    price = np.where(np.arange(D.shape[1]) < opponents, -1.0, 0.0 if continuous else LEAST_PRICE)
    rough = Riccati.of(continuous, A, B, output.T @ output + np.diag(np.pad(price, (n, 0))))
    sizes = np.abs(np.block([[rough.A, rough.G], [rough.Q, rough.A.T]]))
    if not np.isfinite(sizes).all():
        raise LinAlgError("the Riccati equation overflows")
    np.fill_diagonal(sizes, 0)
    powers = np.log2(lapack.dgebal(sizes, scale=1)[3])
    return np.asarray(np.exp2(np.round((powers[n:] - powers[:n]) / 2)))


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
    without_signals = np.linalg.qr(M[:, 2 * n :], mode="complete").Q[:, m + p :].T
    return without_signals @ M[:, : 2 * n], without_signals @ N


def _stable_subspace(continuous: bool, M: Matrix, N: Matrix) -> Matrix:
    def is_stable(real: float, imaginary: float, scale: float) -> bool:
        return real * scale < 0 if continuous else abs(complex(real, imaginary)) < abs(scale)

    _, _, count, *_, basis, _, failed = lapack.dgges(is_stable, M, N, jobvsl=0, sort_t=1)
    if failed or 2 * count != len(M):
        raise LinAlgError("the Riccati equation's pencil has eigenvalues on the boundary")
    return np.asarray(basis[:, :count])
