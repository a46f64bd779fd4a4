"""Matrices in ball arithmetic: each entry is an interval that holds the exact result."""

from contextlib import AbstractContextManager
from typing import Any, TypeAlias, cast

import numpy as np
from flint import arb, arb_mat, ctx
from scipy import linalg

from solvers.arrays import Matrix

Balls: TypeAlias = Any
"""An `arb_mat`; python-flint ships no types for it."""

PRECISION = 128
"""Bits in a midpoint. A proof made of doubles needs about twice their 53."""
CONGRUENCES = 3
"""Each takes up to 16 digits off a condition number, so more would outrun `PRECISION`."""
_EPSILON = np.finfo(float).eps


def precision() -> AbstractContextManager[None]:
    """The context for all ball arithmetic. It decides how tight a ball is, never if it is true."""
    return cast(AbstractContextManager[None], ctx.workprec(PRECISION))


def exact(matrix: Matrix) -> Balls:
    return arb_mat(*matrix.shape, matrix.ravel().tolist())


def rounded(M: Balls) -> Matrix:
    """The doubles nearest to the midpoints."""
    return np.fromiter(map(float, M.entries()), float).reshape(M.nrows(), M.ncols())


def symmetric(M: Balls) -> Balls:
    return (M + M.transpose()) / 2


def inner(M: Balls, N: Balls) -> Any:
    """The ball of tr(MᵀN)."""
    size = M.nrows() * M.ncols()
    return (arb_mat(1, size, M.entries()) * arb_mat(size, 1, N.entries()))[0, 0]


def is_positive_definite(M: Balls) -> bool:
    """Whether the symmetric matrix in M is proved to be positive definite.

    For any square X, XᵀMX ≻ 0 implies M ≻ 0. Floating point finds an X with XᵀMX ≈ I, and the
    balls show that the product is diagonally dominant. A poor X can only make the test fail.
    """
    n = M.nrows()
    near_identity = arb_mat(n, 1, [1] * n) * arb_mat(1, n, [arb(0, 0.5 / n)] * n) + 1
    for _ in range(CONGRUENCES):
        approximate = rounded(M)
        if not (np.isfinite(approximate).all() and (approximate.diagonal() > 0).all()):
            return False
        X = exact(_whitener(approximate))
        M = X.transpose() * (M * X)
        if near_identity.contains(M):
            return True
    return False


def _whitener(M: Matrix) -> Matrix:
    """An X for which XᵀMX is near a diagonal of ±1, as far as doubles can tell."""
    scale = M.diagonal()[:, None] ** -0.5
    with np.errstate(over="ignore"):
        unit = np.clip(scale * M * scale.T, -2, 2)  # past ±1 it is indefinite anyway
    factor, failed = linalg.lapack.dpotrf(unit)
    if not failed:
        return cast(Matrix, scale * linalg.lapack.dtrtri(factor)[0])
    values, vectors = np.linalg.eigh(unit)
    return cast(Matrix, scale * vectors / np.sqrt(np.maximum(np.abs(values), _EPSILON)))
