"""A system as a sum of slower and faster parts, and a controller without its fastest."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack, matrix_balance, schur

from solvers.arrays import Matrix, Vector
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain

ENTANGLED = 1e5
"""Parts are not separated by a change of state this skewed: their sum would lose the digits."""
DISTINCT = 1.5
"""Poles whose rates are nearer than this ratio stay or go together."""
MOST_CUTS = 6
"""Each costs its caller a norm, so only the widest gaps among the fast poles are tried."""


def rates(A: Matrix, time: TimeDomain) -> Vector:
    """Each pole's distance from ω = 0, slowest first."""
    return np.sort(np.abs(np.linalg.eigvals(A) - time.boundary))


def cuts(A: Matrix, time: TimeDomain, ratio: float, above: float = 0.0) -> Vector:
    """A rate inside each gap wider than `ratio` that ends `above` a given one, the widest first."""
    faster = rates(A, time)
    slower = np.maximum(np.append(0.0, faster[:-1]), faster / ratio**8)
    gaps = np.flatnonzero((faster > ratio * slower) & (faster > above))
    gaps = gaps[np.argsort(slower[gaps] / faster[gaps])]
    return np.asarray(np.sqrt(slower * faster)[gaps])


def in_coordinates(system: System, to: Matrix, back: Matrix) -> System:
    """The new state is `to` times the old, and the old `back` times the new."""
    return System(to @ system.A @ back, to @ system.B, system.C @ back, system.D)


def equilibrated(system: System) -> System:
    """With each state scaled by a power of two, so that its row and column are of one size."""
    A, B, C, _ = system
    border = np.linalg.norm(B, axis=1)[:, None], np.append(np.linalg.norm(C, axis=0), 0.0)
    bordered = np.vstack([np.hstack([A - np.diag(A.diagonal()), border[0]]), border[1]])
    scale = matrix_balance(bordered, permute=False, separate=True)[1][0]
    scale = scale[:-1] / scale[-1]
    return in_coordinates(system, np.diag(1 / scale), np.diag(scale))


def separated(system: System, time: TimeDomain, rate: float) -> tuple[System, System]:
    """The parts with the poles below and above a rate, each with the whole of D.

    Raises LinAlgError where they cannot be told apart.
    """

    def is_fast(real: float, imaginary: float) -> bool:
        return abs(complex(real - time.boundary, imaginary)) > rate

    A, B, C, D = equilibrated(system)
    T, axes, k = schur(A, sort=is_fast)
    B, C, coupling = axes.T @ B, C @ axes, np.zeros((k, len(A) - k))
    if coupling.size:
        coupling, shrunk, _ = lapack.dtrsyl(T[:k, :k], T[k:, k:], -T[:k, k:], isgn=-1)
        if shrunk != 1 or not np.abs(coupling).max() < ENTANGLED:
            raise LinAlgError("the slow and the fast poles cannot be separated")
    slow = System(T[k:, k:], B[k:], C[:, k:] + C[:, :k] @ coupling, D)
    return slow, System(T[:k, :k], B[:k] - coupling @ B[k:], C[:, :k], D)


def residualized(system: System, time: TimeDomain, order: int) -> System:
    """With the states after the first `order` always at rest. The gain at ω = 0 is kept."""
    (m, p), K = system.D.shape, system.gain
    rows, columns = m + order, p + order
    moving = K[rows:, columns:] - time.boundary * np.eye(system.order - order)
    rest = K[:rows, columns:] @ np.linalg.solve(moving, K[rows:, :columns])
    return System.of_gain(K[:rows, :columns] - rest, (m, p))


def without_fast_poles(controller: System, time: TimeDomain, above: float) -> Iterator[System]:
    """The controller with poles `above` a rate replaced by their static gain: the most first."""
    for rate in np.sort(cuts(controller.A, time, DISTINCT, above)[:MOST_CUTS]):
        with suppress(LinAlgError):
            slow, fast = separated(controller, time, rate)
            yield slow._replace(D=residualized(fast, time, 0).D)
