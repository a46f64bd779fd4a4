"""The witness that no controller has a lower H2 norm: both Riccati solutions, for a little less."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from solvers.analysis.gramians import Gramians
from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.central import transposed
from solvers.riccati.pencil import stabilizing_solution

DISCOUNTS = (1e-13, 1e-11, 1e-9, 1e-7)
"""The parts of the equations' own terms that are taken off the cost, to outweigh rounding."""

NEWTON_STEPS = 2
"""From the solution for the whole cost to that for the discounted one."""


def h2_floors(plant: Plant) -> Iterator[dict[str, Any]]:
    """Candidates in JSON, the highest first. The last ones leave out the cost of estimation."""
    control = _Control(plant)
    for discount in () if plant.measures_state else DISCOUNTS:
        with suppress(LinAlgError, ValueError):
            first, rest = control.completed(discount)
            yield {
                "control": first,
                "estimation": _Control(transposed(rest)).completed(discount)[0],
            }
    for discount in DISCOUNTS:
        with suppress(LinAlgError, ValueError):
            yield {"control": control.completed(discount)[0]}


class _Control:
    """The problem of a controller that knows x and w. Its forms act on [x; u; w]."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._continuous = plant, plant.time.name == "continuous"
        self._step = np.hstack([plant.A, plant.B, plant.B1])
        output = np.hstack([plant.C1, plant.D12, plant.D11])
        self._cost = output.T @ output

    def completed(self, discount: float) -> tuple[dict[str, Any], Plant]:
        """X and L with ‖z‖² + Δ(xᵀXx) just above ‖L·[x; u; w]‖², and the plant with that output."""
        plant, X = self._plant, self._solution
        n, m = plant.B.shape
        x, u, w = slice(n), slice(n, n + m), slice(n + m, None)
        terms = (self._cost + self._ahead(np.abs(X), np.abs(self._step))).diagonal()
        margins = discount * np.maximum(terms, discount * terms.max())
        cost = self._cost - np.diag(margins)
        for _ in range(NEWTON_STEPS):
            form = cost + self._ahead(X, self._step)
            best = np.eye(len(form), n)
            best[u] = -np.linalg.solve(form[u, u], form[u, x])
            X = Gramians(plant.time, self._step @ best).observability(best.T @ cost @ best)
        form = cost + self._ahead(X, self._step)
        L = np.linalg.solve(np.linalg.cholesky(form[u, u]), form[u]).astype(float)
        if not np.isfinite(L).all():
            raise LinAlgError("the Riccati solution overflows")
        if self._continuous or not plant.D21.any():
            L[:, w] = 0
        square = {"X": X.tolist(), "L": L.tolist(), "slack": [[float(margins[w].max())]]}
        return square, replace(plant, C1=L[:, x], D12=L[:, u], D11=L[:, w])

    @cached_property
    def _solution(self) -> Matrix:
        plant = self._plant
        system = System(plant.A, plant.B, plant.C1, plant.D12)
        return stabilizing_solution(self._continuous, system, opponents=0)

    def _ahead(self, X: Matrix, step: Matrix) -> Matrix:
        """The rate of xᵀXx, or its next value."""
        x = np.eye(*step.shape)
        return x.T @ X @ step + step.T @ X @ x if self._continuous else step.T @ X @ step
