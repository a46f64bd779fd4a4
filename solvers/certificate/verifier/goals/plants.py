"""Plants in ball arithmetic: the channels that goals are about, and their closed loops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self

import numpy as np

from solvers.arrays import Indices, Matrix
from solvers.certificate.verifier.inequalities import ExactPlant, Kind

CHANNELS = ("S", "T", "KS", "GS")


@dataclass(frozen=True)
class BallPlant(Generic[Kind]):
    """ẋ (or x⁺), z and y, as matrices that act on [x; u; w]."""

    continuous: bool
    inputs: int
    step: Kind
    z: Kind
    y: Kind
    form: Kind | None = None
    """‖z‖² = zᵀ·form·z. With Q and R, z is [x; u]; with C1 there is no form."""

    @classmethod
    def of(cls, plant: ExactPlant, kind: type[Kind]) -> "BallPlant[Kind]":
        (n, m), (p, d) = plant.B.shape, plant.D21.shape
        D22 = np.zeros((p, m)) if plant.D22 is None else plant.D22
        step, y = plant.dynamics(kind), kind.exact(np.hstack([plant.C2, D22, plant.D21]))
        if not plant.has_output:
            z, form = kind.exact(np.eye(n + m, n + m + d)), kind.exact(plant.weight)
            return cls(plant.continuous, m, step, z, y, form)
        D11 = np.zeros((len(plant.weight), d)) if plant.D11 is None else plant.D11
        return cls(plant.continuous, m, step, kind.exact(np.hstack([plant.weight, D11])), y)

    def exact(self, matrix: Matrix) -> Kind:
        return self.step.exact(matrix)

    @cached_property
    def picks(self) -> Sequence[Matrix]:
        """The rows that pick x, u and w out of [x; u; w]."""
        n, width = self.step.rounded().shape
        return np.split(np.eye(width), [n, n + self.inputs])

    @cached_property
    def outputs(self) -> int:
        return len(self.z.rounded())

    def energy(self) -> Kind:
        """‖z‖², as a quadratic form."""
        return self.z.T @ (self.z if self.form is None else self.form @ self.z)

    def fall(self, P: Kind) -> Kind:
        """How much xᵀPx falls in a step, or how fast, as a quadratic form."""
        x = self.exact(self.picks[0])
        if self.continuous:
            return (x.T @ (P @ self.step)).symmetric() * -2.0
        return x.T @ (P @ x) - self.step.T @ (P @ self.step)

    def sliced(self, inputs: Sequence[int] | None, outputs: Sequence[int] | None) -> Self:
        """With these entries of w and of z alone. None keeps all."""
        x, u, w = self.picks
        plant = self
        if inputs is not None:
            plant = plant._acting_on(np.vstack([x, u, _chosen(w, inputs, "inputs")]).T)
        if outputs is not None:
            rows = _chosen(np.eye(self.outputs), outputs, "outputs")
            kept = rows if self.form is None else rows.T @ rows
            plant = replace(plant, z=self.exact(kept) @ plant.z)
        return plant

    def around(self, process: Indices, channel: str) -> "BallPlant[Kind]":
        """One of `CHANNELS` of the loop around these states, or else S − I/2 at its inputs."""
        old_x, old_u, _ = self.picks
        loaded, p = channel not in ("S", "T", "KS"), len(self.y.rounded())
        n, m = len(process), self.inputs
        x, u, w = np.split(np.eye(n + m + (m if loaded else p)), [n, n + m])
        opened = self._acting_on(old_x[process].T @ x + old_u.T @ (u + w if loaded else u))
        y = opened.y
        seen = y if loaded else y - self.exact(w)
        signals = {"S": seen * -1.0, "T": y, "KS": self.exact(u), "GS": y}
        z = signals[channel] if channel in CHANNELS else self.exact(u + w / 2)
        step = self.exact(np.eye(len(old_x))[process]) @ opened.step
        return BallPlant(self.continuous, m, step, z, seen)

    def filtered(self, A: Kind, B: Kind, C: Kind, D: Kind) -> Self:
        """With z passed through a system, whose states come first."""
        order, width = len(A.rounded()), self.picks[0].shape[1]
        own, rest = np.split(np.eye(order + width), [order])
        plant, state = self._acting_on(rest), self.exact(own)
        step = (A @ state + B @ plant.z).above(plant.step)
        return replace(plant, step=step, z=C @ state + D @ plant.z)

    def closed(self, K: Matrix) -> "BallPlant[Kind]":
        """The loop that K = [D C; B A] closes: a plant with no u, whose x ends with K's states.

        It is NaN, which proves nothing, where the loop through D22 may have no solution.
        """
        (old_x, old_u, old_w), m = self.picks, self.inputs
        n, order = len(old_x), len(K) - m
        x, own, w = np.split(np.eye(n + order + len(old_w)), [n, n + order])
        p, moved = K.shape[1] - order, self.exact(old_u.T)
        unmoved = self.exact(old_x.T @ x + old_w.T @ w)
        D, memory = self.exact(K[:m, :p]), K[:, p:] @ own
        loop = self.exact(np.eye(m)) + D @ (self.y @ moved)
        u = loop.solve(D @ (self.y @ unmoved) + self.exact(memory[:m])) * -1.0
        signals = unmoved + moved @ u
        step, y = self.step @ signals, self.y @ signals
        if order:
            step = step.above(self.exact(K[m:, :p]) @ y + self.exact(memory[m:]))
        return BallPlant(self.continuous, 0, step, self.z @ signals, y, self.form)

    def transposed(self) -> "BallPlant[Kind]":
        """The plant whose closed loops are the transposes of this one's. It must have no form."""
        whole = self.step.above(self.y).above(self.z).T
        step, y, z = (self.exact(rows) @ whole for rows in self.picks)
        return BallPlant(self.continuous, len(self.y.rounded()), step, z, y)

    def _acting_on(self, signals: Matrix) -> Self:
        """The same, where [x; u; w] is `signals` times a new vector."""
        new = self.exact(signals)
        return replace(self, step=self.step @ new, z=self.z @ new, y=self.y @ new)


def _chosen(rows: Matrix, indices: Sequence[int], name: str) -> Matrix:
    if max(indices) >= len(rows):
        raise ValueError(f"a goal's `{name}` has {max(indices)}, but there are only {len(rows)}")
    return rows[list(indices)]


class Subject:
    """A plant that goals are about, and which of its states are G's rather than a weight's."""

    def __init__(self, plant: ExactPlant, process: Sequence[int] | None = None) -> None:
        self.plant = plant
        self.process = np.arange(len(plant.A)) if process is None else np.array(process, np.intp)
        self._balls: dict[type, Any] = {}
        _require_outside_the_loop(plant, self.process)

    def balls(self, kind: type[Kind]) -> BallPlant[Kind]:
        if kind not in self._balls:
            self._balls[kind] = BallPlant.of(self.plant, kind)
        balls: BallPlant[Kind] = self._balls[kind]
        return balls


def _require_outside_the_loop(plant: ExactPlant, process: Indices) -> None:
    """No state that is left out may carry a signal from u or the process back to y or to that."""
    if (process >= len(plant.A)).any():
        raise ValueError("`process_states` lists a state that the plant does not have")
    inside, links = np.isin(np.arange(len(plant.A)), process), plant.A != 0
    reached = inside | plant.B.any(axis=1)
    while ((further := reached | (links @ reached)) != reached).any():
        reached = further
    if (reached & ~inside & (plant.C2.any(axis=0) | links[inside].any(axis=0))).any():
        raise ValueError("`process_states` leaves out a state that is part of the loop")
