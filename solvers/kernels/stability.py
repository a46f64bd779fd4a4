"""How stable a closed loop is, and how its poles move with the gain."""

import numpy as np

from solvers.kernels.algebra import NO, eigenvalues, product, workspace
from solvers.kernels.arrays import Array, Matrix, Vector, add, block, copied, largest_entry, matrix
from solvers.kernels.boundary import decay, outward
from solvers.kernels.loops import Loop, OpenLoop, close
from solvers.kernels.native.marks import compiled, routine

dgeev, dgelsy = map(routine, ("dgeev", "dgelsy"))
VECTORS = ord("V")

DEPENDENT = 1e-15
"""Eigenvectors of a repeated pole, which differ by less than this, count as one."""


@compiled
def stability_margin(plant: OpenLoop, K: Matrix) -> float:
    loop = close(plant, K)
    return margin_of(loop, eigenvalues(copied(loop.a)))


@compiled
def decays(plant: OpenLoop, K: Matrix, found: Vector) -> None:
    """Fills in how far each pole is inside the boundary: −∞ if the loop is not finite."""
    for i, pole in enumerate(eigenvalues(close(plant, K).a)):
        found[i] = decay(plant.discrete, pole)


@compiled
def shortfall_slope(plant: OpenLoop, K: Matrix, wanted: float, slope: Matrix) -> None:
    """Adds the gradient of ½ Σ max(wanted − decay, 0)², from dλ = −(left·B) dK (C2·right)."""
    a = close(plant, K).a
    n, work = len(a), workspace(len(a) + len(K))
    real, imaginary, right = np.empty(n), np.empty(n), matrix(n, n)
    if largest_entry(a) == np.inf:
        return
    if dgeev(NO, VECTORS, n, a, n, real, imaginary, a, 1, right, n, work, len(work)):
        return
    # A complex pair has two real columns, on which a factor acts as a 2 × 2 block.
    pulls = matrix(n, n)
    for i in range(n):
        pole = complex(real[i], imaginary[i])
        pull = max(wanted - decay(plant.discrete, pole), 0.0) * outward(plant.discrete, pole)
        pulls[i, i] = pull.real
        if imaginary[i]:
            pulls[i, i + 1 if imaginary[i] > 0 else i - 1] = -pull.imag
    seen = product(product(block(plant.seen, 0, len(plant.seen), 0, n), right), pulls)
    left = block(plant.acting, 0, n, 0, len(K))
    order, rank = np.zeros(n, np.int32), np.empty(1, np.int32)
    dgelsy(n, n, len(K), right, n, left, n, order, DEPENDENT, rank, work, len(work))
    add(slope, -1.0, product(seen, left).T)


def margin_of(loop: Loop, poles: Array) -> float:
    """The slowest decay over a's largest entry. J can lose as many digits as this has zeros."""
    slowest = np.inf
    for pole in poles:
        slowest = min(slowest, decay(loop.discrete, pole))
    margin = slowest / max(largest_entry(loop.a), 1.0 if loop.discrete else 0.0)
    return -np.inf if np.isnan(margin) else margin
