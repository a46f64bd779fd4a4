"""Rounding P to doubles so that the errors of its entries cancel in the inequality.

Rounding each entry to its nearest double can cost a stiff loop's inequality far more than its
margin. The doubles around P form a lattice. In the metric of that margin, lattice reduction
(Lenstra, Lenstra and Lovász, 1982) and Babai's nearest plane (1986) find a far nearer point.
"""

from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.linalg import LinAlgError

from solvers.arrays import Matrix, Vector
from solvers.certificate.verifier.balls import whitener
from solvers.certificate.verifier.inequalities import ExactLoop
from solvers.certificate.verifier.long_balls import LongBalls

MOST_STATES = 18
"""The lattice has a dimension for each entry of P. At this size, reducing it takes 0.5 s."""
FARTHEST = 1e7
"""A move of this many last places in an entry counts as much as the whole margin."""
RESOLUTION = 1e3
"""Integers stand in for the lattice's basis. Its shortest vector is about this long."""
HOPELESS = 1e8
"""Plain rounding that costs this many margins is past what the lattice has been seen to mend."""


def rounded_together(loop: ExactLoop[LongBalls], P: LongBalls, gamma: float) -> Matrix:
    """For a symmetric P that proves the level γ as long as it is not rounded."""
    nearest = P.rounded()
    upper = np.triu_indices(len(nearest))
    last_places = np.spacing(np.abs(nearest[upper]))
    effects = _effects(loop, loop.fall(P) - loop.cost(gamma)) * last_places[:, None]
    offset = (P - LongBalls.exact(nearest)).rounded()[upper] / last_places
    if not np.linalg.norm(offset @ effects) < HOPELESS:
        raise LinAlgError("no doubles near P prove the level")
    nearest[upper] += _closest(effects, offset) * last_places
    return np.triu(nearest) + np.triu(nearest, 1).T


def _effects(loop: ExactLoop[LongBalls], margin: LongBalls) -> Matrix:
    """A row for each entry of P: what it adds to the inequality, on axes where the margin is I."""
    axes = LongBalls.exact(np.eye(margin.shape[0]))
    for _ in range(margin.congruences):
        if (turn := whitener((axes.T @ (margin @ axes)).rounded())) is None:
            raise LinAlgError("P does not prove the level")
        axes @= LongBalls.exact(turn)
    x, step = loop.x, loop.step
    signals = (x, step * 2.0) if loop.plant.continuous else (step + x, step - x)
    U, V = ((signal @ axes).rounded() for signal in signals)
    i, j = np.triu_indices(len(U))
    forms = U[i, :, None] * V[j, None] + (i != j)[:, None, None] * U[j, :, None] * V[i, None]
    return np.asarray((forms + forms.mT)[:, *np.triu_indices(U.shape[1])] / 2)


def _closest(rows: Matrix, target: Vector) -> Vector:
    """Integers z with (z − target)·rows small."""
    count = len(rows)
    basis = np.linalg.qr(np.vstack([rows.T, np.eye(count) / FARTHEST])).R.T * FARTHEST * RESOLUTION
    integers: Any = fmpz_mat([[round(entry) for entry in row] for row in basis.tolist()])
    reduced, change = (np.array(M.tolist(), float) for M in integers.lll(transform=True, delta=0.9))
    Q, R = np.linalg.qr(reduced.T)
    point, z = Q.T @ (target @ basis), np.zeros(count)
    for k in reversed(range(count)):
        z[k] = np.round((point[k] - R[k] @ z) / R[k, k])
    return np.asarray(z @ change)
