"""A factor F of the cost with H − FᵀF ⪰ 0, which a rounded square root need not satisfy."""

from contextlib import suppress

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from solvers.arrays import Matrix
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.certificate.verifier.modes import is_factor

SHRINKS = (1e-13, 1e-10)
"""Of H's diagonal, left out of F so that the rest is definite however F is rounded."""


def factor(plant: ExactPlant) -> Matrix | None:
    """None if the cost has a singular block whose square root doubles do not hold."""
    H = (plant.weight + plant.weight.T) / 2
    count, labels = connected_components(H != 0, directed=False)
    for shrink in SHRINKS:
        F = np.zeros_like(H)
        for block in (np.ix_(labels == label, labels == label) for label in range(count)):
            F[block] = _root(H[block], shrink)
        F = F[F.any(axis=1)]
        if F.size and is_factor(plant, F):
            return np.asarray(F)
    return None


def _root(H: Matrix, shrink: float) -> Matrix:
    """Of a little less than a definite H. Of a singular one, all: that is exact if H is simple."""
    with suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.cholesky(H - shrink * np.diag(H.diagonal())).T, float)
    root, pivots, rank, _ = lapack.dpstrf(H)
    root = np.triu(root)
    root[rank:] = 0
    return np.asarray(root[:, np.argsort(pivots)])
