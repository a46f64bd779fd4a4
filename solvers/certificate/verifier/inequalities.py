"""The two inequalities of a certificate, decided in ball arithmetic.

A bound is published only if this file accepts it, and nothing here depends on how a witness was
found. docs/certificates.md states the theorems.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.balls import Balls
from solvers.certificate.verifier.long_balls import LongBalls, root_of_ratio
from solvers.certificate.verifier.short_balls import ShortBalls

FEW_STATES = 8
"""Up to here long balls are the quicker. Past it they are kept for what short ones leave open."""

Kind = TypeVar("Kind", bound=Balls)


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
            self.weight = np.zeros((n + m, n + m))
            self.weight[:n, :n], self.weight[n:, n:] = stated["Q"], stated["R"]
        self._kinds: list[type[Balls]] = [ShortBalls, LongBalls] if n > FEW_STATES else [LongBalls]

    def H(self, kind: type[Kind]) -> Kind:
        """The cost as a quadratic form in [x; u], where D11 = 0."""
        weight = kind.exact(self.weight)
        return weight.T @ weight if self.has_output else weight.symmetric()

    @cached_property
    @np.errstate(all="ignore")
    def has_definite_cost(self) -> bool:
        rows, columns = self.weight.shape
        return rows >= columns and any(self.H(kind).is_positive_definite() for kind in self._kinds)

    @property
    def has_feedthrough(self) -> bool:
        return bool(self.D21.any() or (self.D11 is not None and self.D11.any()))

    @property
    def admits_lower_bound(self) -> bool:
        return not self.has_feedthrough and self.has_definite_cost

    @np.errstate(all="ignore")
    def proves_upper_bound(self, K: Matrix, P: Matrix, gamma: float) -> bool:
        """Whether P proves that K stabilizes and that J(K) < γ."""
        return gamma > 0 and any(ExactLoop(self, K, kind).proves(P, gamma) for kind in self._kinds)

    def proven_lower_bound(self, S: Matrix, T: Matrix) -> float:
        """‖B1ᵀS‖ / √tr(ZᵀH⁻¹Z), rounded down; 0 where the theorem's conditions are not proved."""
        if not self.admits_lower_bound:
            return 0.0
        exact = LongBalls.exact
        s, t = exact(S), exact(T)
        passive = t + t.T if self.continuous else exact(np.eye(len(T))) - t @ t.T
        if not passive.is_positive_definite():
            return 0.0
        moved, kept = (s, s @ t) if self.continuous else (s @ t, s)
        AB = np.hstack([self.A, self.B])
        Z = exact(AB.T) @ moved - exact(np.eye(*AB.T.shape)) @ kept
        reach = exact(self.B1.T) @ s
        return root_of_ratio(reach.inner(reach), Z.inner(self.H(LongBalls).solve(Z)))


class ExactLoop(Generic[Kind]):
    """The loop that K closes around a plant. Each signal is a matrix that acts on [x; w]."""

    def __init__(self, plant: ExactPlant, K: Matrix, kind: type[Kind]) -> None:
        self.plant = plant
        self._exact = exact = kind.exact
        (n, d), m = plant.B1.shape, len(K)
        x, self._w = np.eye(n, n + d), np.eye(d, n + d, n)
        u = exact(-K) @ exact(np.hstack([plant.C2, plant.D21]))
        xu = exact(np.vstack([x, np.zeros((m, n + d))])) + exact(np.eye(n + m, m, -n)) @ u
        self.x = exact(x)
        self.step = exact(np.hstack([plant.A, plant.B1])) + exact(plant.B) @ u
        if plant.D11 is None:
            self._output = xu.T @ (plant.H(kind) @ xu)
        else:
            z = exact(plant.weight) @ xu + exact(plant.D11) @ exact(self._w)
            self._output = z.T @ z

    def proves(self, P: Matrix, gamma: float) -> bool:
        storage = self._exact(P).symmetric()
        return (
            (self._fall(storage) - self.cost(gamma)).is_positive_definite()
            and storage.is_positive_definite()
            and self._decreases(storage)
        )

    def cost(self, gamma: float) -> Kind:
        """|z|² − γ²|w|², as a quadratic form."""
        return self._output - self._exact(np.diag(self._w.sum(axis=0)) * gamma) * gamma

    def _fall(self, P: Kind) -> Kind:
        x, step = self.x, self.step
        if self.plant.continuous:
            return (x.T @ (P @ step)).symmetric() * -2.0
        return x.T @ (P @ x) - step.T @ (P @ step)

    def _decreases(self, P: Kind) -> bool:
        """Whether xᵀPx falls where w = 0. Dissipation implies it, unless the cost can be negative.

        A Q that was formed as CᵀC is often indefinite by rounding.
        """
        if self.plant.has_output or self.plant.has_definite_cost:
            return True
        return (self.x @ self._fall(P) @ self.x.T).is_positive_definite()
