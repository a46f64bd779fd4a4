"""Checking the weights Q, R and N, and factoring them into a performance output."""

import numpy as np

from solvers.arrays import Matrix
from solvers.declaring.shapes import refusal
from solvers.errors import InvalidProblem

ASYMMETRY = 1e-6
"""Rounding, even to single precision, leaves a symmetric matrix closer than this."""

ROUNDING = 1e-14
"""Per row of the matrix: an eigenvalue this small, beside the largest, has no reliable sign."""


def factor_weight(name: str, weight: Matrix) -> Matrix:
    """F with FᵀF = weight. It is square exactly when the weight is positive definite."""
    if (weight != weight.T).any():
        _require_symmetry(name, weight)
        weight = (weight + weight.T) / 2
    noise = ROUNDING * len(weight)
    if weight.diagonal().min() > 0:
        # With a unit diagonal, the verdict does not depend on the units of the signals.
        units = np.sqrt(weight.diagonal())
        scaled = weight / units / units[:, None]
        if np.linalg.eigvalsh(scaled)[0] > noise:
            return np.asarray(np.linalg.cholesky(scaled).T * units)
    values, vectors = np.linalg.eigh(weight)
    if name == "R":
        raise refusal(
            name,
            f"R must be positive definite, but has the eigenvalue {values[0]:.6g}. "
            "To leave an input without cost, give C1 and D12 in place of Q and R",
        )
    if values[0] < -noise * values[-1]:
        raise refusal(
            name, f"{name} must be positive semidefinite, but has the eigenvalue {values[0]:.6g}"
        )
    kept = values > 0
    kept[0] = False
    factor: Matrix = (vectors[:, kept] * np.sqrt(values[kept])).T
    return factor


def joined(of_Q: Matrix, of_R: Matrix) -> Matrix:
    """F with FᵀF = [Q 0; 0 R], from the factors of the two.

    scipy's `block_diag` would add about 2% to a small job.
    """
    (rows, n), m = of_Q.shape, len(of_R)
    factor = np.zeros((rows + m, n + m))
    factor[:rows, :n], factor[rows:, n:] = of_Q, of_R
    return factor


def factor_jointly(Q: Matrix, N: Matrix, R: Matrix) -> Matrix:
    """F with FᵀF = [Q N; Nᵀ R], for a Q and an R that have passed `factor_weight`."""
    joint = np.block([[Q, N], [N.T, R]])
    # Without a unit diagonal, a small R would drown in the rounding of a large Q.
    units = np.sqrt(np.where(np.diag(joint) > 0, np.diag(joint), np.abs(Q).max() or 1.0))
    try:
        return np.asarray(
            factor_weight("N", (joint + joint.T) / 2 / units / units[:, None]) * units
        )
    except InvalidProblem:
        least = np.linalg.eigvalsh(Q - N @ np.linalg.solve(R, N.T))[0]
        raise refusal(
            "N",
            "N is too large beside Q and R, and would make the cost negative: Q − N R⁻¹ Nᵀ must be "
            f"positive semidefinite, but has the eigenvalue {least:.6g}",
        ) from None


def _require_symmetry(name: str, weight: Matrix) -> None:
    units = np.sqrt(np.abs(np.diag(weight)))
    allowed = ASYMMETRY * np.outer(units, units) + ROUNDING * np.abs(weight).max()
    for i, j in np.argwhere(np.abs(weight - weight.T) > allowed)[:1]:
        raise refusal(
            name,
            f"{name} must be symmetric, but has {weight[i, j]:.9g} in row {i + 1}, column {j + 1} "
            f"and {weight[j, i]:.9g} in row {j + 1}, column {i + 1}",
        )
