"""The witness that no controller has a lower H2 norm: both Riccati solutions, for a little less."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from scipy import linalg

from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.riccati.central import transposed

DISCOUNTS = (1e-13, 1e-11, 1e-9, 1e-7)
"""The parts of the equations' own terms that are taken off the cost, to outweigh rounding."""


def h2_floors(plant: Plant) -> Iterator[dict[str, Any]]:
    """Candidates in JSON, the highest first. The last ones leave out the cost of estimation."""
    alone = []
    for discount in DISCOUNTS:
        with suppress(LinAlgError, ValueError):
            control, rest = _completed(plant, discount)
            alone.append({"control": control})
            if not plant.measures_state:
                yield alone[-1] | {"estimation": _completed(transposed(rest), discount)[0]}
    yield from alone


def _completed(plant: Plant, discount: float) -> tuple[dict[str, Any], Plant]:
    """X and L with ‖z‖² + Δ(xᵀXx) just above ‖L·[x; u; w]‖², and the plant with that output."""
    (n, m), continuous = plant.B.shape, plant.time.name == "continuous"
    step = np.hstack([plant.A, plant.B, plant.B1])
    output = np.hstack([plant.C1, plant.D12, plant.D11])
    x, u, w, pick = slice(n), slice(n, n + m), slice(n + m, None), np.eye(*step.shape)
    solve = linalg.solve_continuous_are if continuous else linalg.solve_discrete_are

    def solution(cost: Matrix) -> Matrix:
        return np.asarray(solve(plant.A, plant.B, cost[x, x], cost[u, u], s=cost[x, u]), float)

    def change(X: Matrix, step: Matrix) -> Matrix:
        return pick.T @ X @ step + step.T @ X @ pick if continuous else step.T @ X @ step

    cost = output.T @ output
    terms = (cost + change(np.abs(solution(cost)), np.abs(step))).diagonal()
    margins = discount * np.maximum(terms, discount * terms.max())
    cost = cost - np.diag(margins)
    X = solution(cost)
    form = cost + change(X, step)
    L = np.linalg.solve(np.linalg.cholesky(form[u, u]), form[u]).astype(float)
    if continuous or not plant.D21.any():
        L[:, w] = 0
    square = {"X": X.tolist(), "L": L.tolist(), "slack": [[float(margins[w].max())]]}
    return square, replace(plant, C1=L[:, x], D12=L[:, u], D11=L[:, w])
