"""The part of a closed loop that a norm is taken of, as a plant of its own for the same K."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.problem import weighted
from solvers.problem.connections import series, side_by_side, static
from solvers.problem.general import general
from solvers.problem.plant import Plant
from solvers.problem.system import System


@dataclass(frozen=True, eq=False)
class Channel:
    """By default, all of w → z."""

    of: weighted.Channel | None = None
    inputs: Sequence[int] | None = None
    outputs: Sequence[int] | None = None
    """With Q and R these count through x and then u, each with its weight."""
    filter: System | None = None
    """What the outputs pass through."""

    def plant(self, whole: Plant) -> Plant:
        if not (self.of or self.inputs or self.outputs or self.filter):
            return whole
        plant = self._in_loop(whole, self.of) if self.of else self._to_outputs(whole)
        return _from(plant, self.inputs) if self.inputs else plant

    def weight(self, channels: int) -> System:
        """What picks the outputs among so many, and filters them."""
        picked = static(np.eye(channels)[self.outputs or slice(None), :])
        return series(picked, self.filter) if self.filter else picked

    def statement(self) -> dict[str, Any]:
        stated = {"of": self.of, "inputs": self.inputs, "outputs": self.outputs}
        matrices = self.filter._asdict().items() if self.filter else ()
        own = {name: M.tolist() for name, M in matrices if M.size}
        return {name: value for name, value in (stated | {"filter": own}).items() if value}

    def _in_loop(self, whole: Plant, of: weighted.Channel) -> Plant:
        assert whole.loop
        return weighted.channel_plant(whole, of, self.weight(weighted.channel_size(whole.loop, of)))

    def _to_outputs(self, whole: Plant) -> Plant:
        plant = replace(_to(whole, self.outputs) if self.outputs else whole, loop=None)
        return filtered(plant, self.filter) if self.filter else plant


def filtered(plant: Plant, system: System) -> Plant:
    """With z passed through a system, whose states come first."""
    m, p = plant.gain_shape
    D = np.block([[plant.D11, plant.D12], [plant.D21, plant.process.D]])
    whole = System(plant.A, np.hstack([plant.B1, plant.B]), np.vstack([plant.C1, plant.C2]), D)
    A, B, C, D = series(whole, side_by_side(system, static(np.eye(p))))
    to_z = {"C1": C[:-p], "D11": D[:-p, :-m], "D12": D[:-p, -m:]}
    to_y = {"C2": C[-p:], "D21": D[-p:, :-m], "D22": D[-p:, -m:]}
    return general(plant.time, A=A, B1=B[:, :-m], B=B[:, -m:], **to_z, **to_y)


def _from(plant: Plant, inputs: Sequence[int]) -> Plant:
    B1, D11, D21 = (M[:, inputs] for M in (plant.B1, plant.D11, plant.D21))
    stated = {**plant.stated, "B1": B1, "D21": D21} | ({"D11": D11} if "C1" in plant.stated else {})
    hold = plant.hold and plant.hold._replace(B1=plant.hold.B1[:, inputs])
    return replace(plant, B1=B1, D11=D11, D21=D21, stated=stated, hold=hold, loop=None)


def _to(plant: Plant, outputs: Sequence[int]) -> Plant:
    if "C1" in plant.stated:
        rows = {name: getattr(plant, name)[outputs, :] for name in ("C1", "D11", "D12")}
        return replace(plant, **rows, stated={**plant.stated, **rows})
    (n, m), stated = plant.B.shape, plant.stated
    kept = np.isin(np.arange(n + m), outputs)
    x, u = kept[:n], kept[n:]
    cost = {"Q": stated["Q"] * np.outer(x, x), "R": stated["R"] * np.outer(u, u)}
    cost |= {"N": stated["N"] * np.outer(x, u)} if "N" in stated else {}
    factor = np.linalg.qr(np.hstack([plant.C1, plant.D12])[:, kept], mode="r") @ np.eye(n + m)[kept]
    rows = {"C1": factor[:, :n], "D12": factor[:, n:], "D11": plant.D11[: len(factor)]}
    return replace(plant, **rows, stated={**stated, **cost})
