"""The two inequalities of a certificate, decided in ball arithmetic.

A bound is published only if this file accepts it, and nothing here depends on how a witness was
found. docs/certificates.md states the theorems.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from flint import arb
from scipy.linalg import block_diag

from solvers.arrays import Matrix
from solvers.certificate.balls import (
    Balls,
    exact,
    inner,
    is_positive_definite,
    precision,
    symmetric,
)


class ExactPlant:
    """A plant as it was stated, with each number read as the exact double that it is."""

    def __init__(self, stated: Mapping[str, Matrix], continuous: bool) -> None:
        self.continuous = continuous
        self.A, self.B = stated["A"], stated["B"]
        n, m = self.B.shape
        self.B1, self.C2 = stated.get("B1", np.eye(n)), stated.get("C2", np.eye(n))
        self.D21 = stated.get("D21", np.zeros((len(self.C2), self.B1.shape[1])))
        self.D11 = stated.get("D11")
        self.has_output = "C1" in stated
        if self.has_output:
            D12 = stated.get("D12", np.zeros((len(stated["C1"]), m)))
            self.weight = np.hstack([stated["C1"], D12])
        else:
            self.weight = block_diag(stated["Q"], stated["R"])

    @cached_property
    def H(self) -> Balls:
        """The cost as a quadratic form in [x; u], where D11 = 0."""
        with precision():
            weight = exact(self.weight)
            return weight.transpose() * weight if self.has_output else symmetric(weight)

    @cached_property
    def has_definite_cost(self) -> bool:
        with precision():
            return is_positive_definite(self.H)

    @property
    def has_feedthrough(self) -> bool:
        return bool(self.D21.any() or (self.D11 is not None and self.D11.any()))

    def proven_lower_bound(self, S: Matrix, T: Matrix) -> float:
        """‖B1ᵀS‖ / √tr(ZᵀH⁻¹Z), rounded down; 0 where the theorem's conditions are not proved."""
        if self.has_feedthrough or not self.has_definite_cost:
            return 0.0
        with precision():
            s, t = exact(S), exact(T)
            if not is_positive_definite(
                t + t.transpose() if self.continuous else 1 - t * t.transpose()
            ):
                return 0.0
            moved, kept = (s, s * t) if self.continuous else (s * t, s)
            AB = np.hstack([self.A, self.B])
            Z = exact(AB.T) * moved - exact(np.eye(*AB.T.shape)) * kept
            reach = exact(self.B1.T) * s
            effort = inner(Z, self.H.solve(Z, nonstop=True))
            bound = float((inner(reach, reach) / effort).sqrt().lower())
        return math.nextafter(bound, 0) if 0 < bound < math.inf else 0.0


class ExactLoop:
    """The loop that K closes around a plant. Each signal is a matrix that acts on [x; w]."""

    def __init__(self, plant: ExactPlant, K: Matrix) -> None:
        self.plant = plant
        n, d = plant.B1.shape
        m = len(K)
        with precision():
            u = -exact(K) * exact(np.hstack([plant.C2, plant.D21]))
            self.x = exact(np.eye(n, n + d))
            self.step = exact(np.hstack([plant.A, plant.B1])) + exact(plant.B) * u
            xu = exact(block_diag(np.eye(n), np.zeros((m, d)))) + exact(np.eye(n + m, m, -n)) * u
            if plant.D11 is None:
                self.cost = xu.transpose() * (plant.H * xu)
            else:
                z = exact(plant.weight) * xu + exact(plant.D11) * exact(np.eye(d, n + d, n))
                self.cost = z.transpose() * z

    def dissipation(self, P: Matrix, gamma: float) -> Balls:
        """The bounded-real matrix: the change of xᵀPx, plus |z|² − γ²|w|²."""
        with precision():
            form = self._change(P) + self.cost
            for i in range(len(P), form.nrows()):
                form[i, i] -= arb(gamma) ** 2
            return form

    def proves(self, P: Matrix, gamma: float) -> bool:
        """Whether P proves that the loop is stable and that its norm is below γ."""
        with precision():
            return (
                gamma > 0
                and is_positive_definite(-self.dissipation(P, gamma))
                and is_positive_definite(symmetric(exact(P)))
                and self._decreases(P)
            )

    def _change(self, P: Matrix) -> Balls:
        storage, x, step = symmetric(exact(P)), self.x, self.step
        if self.plant.continuous:
            return 2 * symmetric(x.transpose() * (storage * step))
        return step.transpose() * (storage * step) - x.transpose() * (storage * x)

    def _decreases(self, P: Matrix) -> bool:
        """Whether xᵀPx falls where w = 0. Dissipation implies it, unless the cost can be negative.

        A Q that was formed as CᵀC is often indefinite by rounding.
        """
        if self.plant.has_output or self.plant.has_definite_cost:
            return True
        return is_positive_definite(-self.x * self._change(P) * self.x.transpose())
