"""Where a singular value of a loop crosses a level: the imaginary eigenvalues of a pencil."""

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Complex, Indices, Matrix, Stack, Vector
from solvers.problem.plant import ClosedLoop
from solvers.problem.time_domain import TimeDomain

QZ_IS_CHEAP = 8
"""Up to this many states, QZ costs no more than inverting a matrix and then taking QR."""

WELL_CONDITIONED = 1e-6
"""Inverting one side of the pencil is safe while its reciprocal condition is above this."""

MIRRORED = 1e-2
"""An eigenvalue is off the axis when another matches its mirror image to this part of Re s."""


def between_crossings(
    time: TimeDomain, loop: ClosedLoop, level: Vector, doubt: float
) -> tuple[Indices, Vector]:
    """Frequencies inside every band in which a loop may exceed its level, and whose they are.

    A false alarm costs one evaluation, so eigenvalues with damping below `doubt` count as well.
    """
    s = np.array([_eigenvalues(M, N) for M, N in zip(*_pencil(time, loop, level), strict=True)])
    # Off the axis, eigenvalues come in pairs (s, −s̄). Rounding can push one off the axis, by
    # any amount, but cannot give it a partner.
    mismatch = np.abs(s[:, :, None] + s.conj()[:, None, :])
    alone = np.fmin.reduce(mismatch, axis=2) >= MIRRORED * np.abs(s.real)
    crossing = (alone | (np.abs(s.real) < doubt * s.imag)) & (s.imag > 0) & np.isfinite(s)
    if not crossing.any():
        return np.empty(0, np.intp), np.empty(0)
    heights = np.sort(np.where(crossing, s.imag, np.nan), axis=1)
    # A crossing next to either end can be lost, so look beyond the outermost ones too.
    inner = np.sqrt(heights[:, :-1] * heights[:, 1:])
    inside = np.column_stack([heights[:, 0] / 2, inner, 2 * np.fmax.reduce(heights, axis=1)])
    found = np.isfinite(inside)
    return np.nonzero(found)[0], time.from_half_plane(inside[found])


def _pencil(time: TimeDomain, loop: ClosedLoop, level: Vector) -> tuple[Stack, Stack]:
    """M − sN is singular at s = j·height exactly when G/level has the singular value 1 there."""
    a, b, c, d = _balanced(loop, level)
    count, n, disturbances = b.shape
    if not d.any():  # then w = bᵀλ and z = cx
        state, costate = np.concatenate([a, b @ b.mT], 2), np.concatenate([c.mT @ c, a.mT], 2)
        return time.to_half_plane(state, costate)

    # Rows over [x; λ; w; z]. Solving z = cx + dw and w = bᵀλ + dᵀz for w and z would divide by
    # 1 − ‖d‖², which vanishes at a peak at infinite frequency. Take their null space instead.
    size = 2 * n + disturbances + c.shape[1]
    x, co, w, z = np.s_[:n], np.s_[n : 2 * n], np.s_[2 * n : -c.shape[1]], np.s_[-c.shape[1] :]
    rows = np.zeros((count, size, size))
    rows[:, x, x], rows[:, x, w], rows[:, co, co], rows[:, co, z] = a, b, a.mT, c.mT
    rows[:, z, x], rows[:, z, w], rows[:, w, co], rows[:, w, z] = c, d, b.mT, d.mT
    constraints = rows[:, 2 * n :] - np.eye(size)[2 * n :]
    allowed = np.linalg.qr(constraints.mT, mode="complete")[0][:, :, -2 * n :]
    M, N = time.to_half_plane(rows[:, x], rows[:, co])
    return M @ allowed, N @ allowed


def _balanced(loop: ClosedLoop, level: Vector) -> ClosedLoop:
    """G/level, in units of the states that even out the pencil, which QZ does not do itself."""
    root = np.sqrt(level)[:, None, None]
    a, b, c = loop.a, loop.b / root, loop.c / root
    n = a.shape[1]
    graph = np.zeros((n + 1, n + 1))
    graph[:n, :n], graph[:n, n], graph[n, :n] = a[0], np.abs(b[0]).max(1), np.abs(c[0]).max(0)
    graph.flat[:: n + 2] = 0
    scale = lapack.dgebal(graph, scale=1, overwrite_a=1)[3]
    units = scale[:n] / scale[n]
    return ClosedLoop(a * units / units[:, None], b / units[:, None], c * units, loop.d / root**2)


def _eigenvalues(M: Matrix, N: Matrix) -> Complex:
    if len(M) > 2 * QZ_IS_CHEAP:
        # N is singular when the level is met at the highest frequency, M when at zero.
        for left, right, power in ((N, M, 1), (M, N, -1)):
            factors, pivots, _ = lapack.dgetrf(left)
            if lapack.dgecon(factors, np.abs(left).sum(axis=0).max())[0] > WELL_CONDITIONED:
                standard = lapack.dgetrs(factors, pivots, right)[0]
                return np.asarray(np.linalg.eigvals(standard).astype(complex) ** power)
    real, imaginary, scale, *_, failed = lapack.dggev(M, N, compute_vl=0, compute_vr=0)
    if failed:
        raise np.linalg.LinAlgError("the QZ iteration did not converge")
    eigenvalues: Complex = (real + 1j * imaginary) / scale
    return eigenvalues
