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


def kinds(states: int) -> list[type[Balls]]:
    """The balls to try in turn."""
    return [ShortBalls, LongBalls] if states > FEW_STATES else [LongBalls]


class ExactPlant:
    """A plant as it was stated, with each number read as the exact double that it is."""

    def __init__(self, stated: Mapping[str, Matrix], continuous: bool) -> None:
        self.continuous = continuous
        self.A, self.B = stated["A"], stated["B"]
        n, m = self.B.shape
        self.B1, self.C2 = stated.get("B1", np.eye(n)), stated.get("C2", np.eye(n))
        self.D21 = stated.get("D21", np.zeros((len(self.C2), self.B1.shape[1])))
        self.D11, self.D22 = stated.get("D11"), stated.get("D22")
        self.has_output = "C1" in stated
        if self.has_output:
            D12 = stated.get("D12", np.zeros((len(stated["C1"]), m)))
            self.weight = np.hstack([stated["C1"], D12])
        else:
            N = stated.get("N", np.zeros((n, m)))
            self.weight = np.block([[stated["Q"], N], [N.T, stated["R"]]])

    def dynamics(self, kind: type[Kind]) -> Kind:
        """[A B B1]."""
        return kind.exact(np.hstack([self.A, self.B, self.B1]))

    def H(self, kind: type[Kind]) -> Kind:
        """The cost as a quadratic form in [x; u], where D11 = 0."""
        weight = kind.exact(self.weight)
        return weight.T @ weight if self.has_output else weight.symmetric()

    @cached_property
    @np.errstate(all="ignore")
    def has_definite_cost(self) -> bool:
        rows, columns = self.weight.shape
        tried = kinds(len(self.A))
        return rows >= columns and any(self.H(kind).is_positive_definite() for kind in tried)

    @property
    def has_feedthrough(self) -> bool:
        return bool(self.D21.any() or (self.D11 is not None and self.D11.any()))

    @property
    def admits_lower_bound(self) -> bool:
        return not self.has_feedthrough and self.has_definite_cost

    @np.errstate(all="ignore")
    def proves_upper_bound(self, K: Matrix, P: Matrix, gamma: float) -> bool:
        """Whether P proves that K stabilizes and that J(K) < γ."""
        loops = (ExactLoop(self, K, kind) for kind in kinds(len(P)))
        return gamma > 0 and any(loop.proves(P, gamma) for loop in loops)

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
        n, m = self.B.shape
        of_xu, of_w = self.dynamics(LongBalls).T.split(n + m)
        Z = of_xu @ moved - kept.above(exact(np.zeros((m, len(T)))))
        reach = of_w @ s
        return root_of_ratio(reach.inner(reach), Z.inner(self.H(LongBalls).solve(Z)))


class ExactLoop(Generic[Kind]):
    """The loop that K = [D C; B A] closes around a plant.

    Each signal is a matrix that acts on [x; w], where x ends with the controller's states. All
    are NaN, and prove nothing, where the loop through D22 may have no solution.
    """

    def __init__(self, plant: ExactPlant, K: Matrix, kind: type[Kind]) -> None:
        self.plant = plant
        self._exact = exact = kind.exact
        (n, m), (p, d) = plant.B.shape, plant.D21.shape
        order = len(K) - m
        x, own, self._w = np.split(np.eye(n + order + d), [n, n + order])
        unmoved = np.hstack([plant.C2, np.zeros((p, order)), plant.D21])
        seen = exact(np.vstack([unmoved, own]))
        self.u = exact(-K[:m]) @ seen
        if plant.D22 is not None:
            through = exact(np.pad(plant.D22, ((0, order), (0, 0))))
            self.u = (exact(np.eye(m)) + exact(K[:m]) @ through).solve(self.u)
            seen += through @ self.u
        self.x, self.w, xu = exact(np.vstack([x, own])), exact(self._w), exact(x).above(self.u)
        self.step = plant.dynamics(kind) @ xu.above(self.w)
        """ẋ, or x⁺."""
        if order:
            self.step = self.step.above(exact(K[m:]) @ seen)
        if plant.D11 is None:
            self._output = xu.T @ (plant.H(kind) @ xu)
        else:
            z = exact(plant.weight) @ xu + exact(plant.D11) @ self.w
            self._output = z.T @ z

    def proves(self, P: Matrix, gamma: float) -> bool:
        storage = self._exact(P).symmetric()
        return (
            (self.fall(storage) - self.cost(gamma)).is_positive_definite()
            and storage.is_positive_definite()
            and self._decreases(storage)
        )

    def cost(self, gamma: float) -> Kind:
        """|z|² − γ²|w|², as a quadratic form."""
        return self._output - self._exact(np.diag(self._w.sum(axis=0)) * gamma) * gamma

    def fall(self, P: Kind) -> Kind:
        """How much xᵀPx falls in a step, or how fast, as a quadratic form."""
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
        return (self.x @ self.fall(P) @ self.x.T).is_positive_definite()
