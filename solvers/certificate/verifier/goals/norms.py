"""The goals that bound a norm of a channel: by the bounded-real lemma, or by Lyapunov's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.claim import (
    Claim,
    read_indices,
    read_positive,
    require_shape,
)
from solvers.certificate.verifier.goals.floors import gain_floor, h2_floor, is_deaf, trace
from solvers.certificate.verifier.goals.plants import CHANNELS, BallPlant, Subject
from solvers.certificate.verifier.goals.support import Support
from solvers.certificate.verifier.inequalities import Kind, kinds
from solvers.certificate.verifier.long_balls import LongBalls, precision
from solvers.certificate.verifier.reading import Matrices, read_matrices, read_object, require_fit

FILTER_SHAPES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "C": ("outputs", "states"),
    "D": ("outputs", "inputs"),
}


class Gain(Claim):
    """`weight` times the H∞ norm of a channel, whose outputs may pass through a `filter`."""

    FIELDS: ClassVar[tuple[str, ...]] = ("of", "inputs", "outputs", "filter", "weight", "limit")
    WITNESS = ("P",)

    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        self.limit = read_positive(stated, "limit")
        self.weight = read_positive(stated, "weight") or 1.0
        self._of = stated.get("of")
        if self._of is not None and self._of not in CHANNELS:
            raise ValueError(f"`of` must be one of {', '.join(CHANNELS)}")
        self._ports = [read_indices(stated.get(name), name) for name in ("inputs", "outputs")]
        if [] in self._ports:
            raise ValueError("a goal's `inputs` and `outputs` cannot be empty")
        self._filter = None
        if stated.get("filter") is not None:
            given = read_object(stated["filter"], "`filter`", FILTER_SHAPES)
            self._filter = read_matrices(given, FILTER_SHAPES)
            if self._filter.keys() not in ({"D"}, set(FILTER_SHAPES)):
                raise ValueError("a filter must have A, B, C and D, or D alone")

    def channel(self, subject: Subject, kind: type[Kind]) -> BallPlant[Kind]:
        plant = subject.balls(kind)
        plant = plant.around(subject.process, self._of) if self._of else plant
        plant = plant.sliced(*self._ports)
        if self._filter is None:
            return plant
        if plant.form is not None:
            raise ValueError("a filter needs an output z, which Q and R do not give")
        require_fit(self._filter, FILTER_SHAPES, {"inputs": plant.outputs})
        if "A" not in self._filter:
            return replace(plant, z=kind.exact(self._filter["D"]) @ plant.z)
        return plant.filtered(*(kind.exact(self._filter[name]) for name in "ABCD"))

    def premises(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        return bound > 0

    def inequalities(
        self, subject: Subject, kind: type[Kind], K: Matrix, witness: Matrices, bound: float
    ) -> Iterator[Kind]:
        loop = self.channel(subject, kind).closed(K)
        x = loop.picks[0]
        P = kind.exact(require_shape(witness, "P", len(x), len(x))).symmetric()
        fall = loop.fall(P)
        yield from self._dissipation(loop, P, fall - loop.energy(), bound)
        yield P
        if loop.form is not None:  # rounding can leave Q indefinite, and then this does not follow
            yield kind.exact(x) @ fall @ kind.exact(x.T)

    def floor(self, subject: Subject, witness: Mapping[str, Any]) -> float:
        return _rounded_down(gain_floor(self.channel(subject, LongBalls), witness) * self.weight)

    def _dissipation(
        self, loop: BallPlant[Kind], P: Kind, surplus: Kind, bound: float
    ) -> Iterator[Kind]:
        w = loop.picks[2]
        yield surplus + self._times_level_squared(loop.exact(w.T @ w), bound)

    def _times_level_squared(self, M: Kind, bound: float) -> Kind:
        return M * bound / self.weight * bound / self.weight


class H2(Gain):
    """The same for the H2 norm: P exceeds the observability Gramian, and tr(bᵀPb + dᵀd) < γ²."""

    def premises(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        """In continuous time, nothing at all may pass from w straight to z."""
        loop = self.channel(subject, Support).closed(K)
        return bound > 0 and (not loop.continuous or is_deaf(loop, loop.z))

    def floor(self, subject: Subject, witness: Mapping[str, Any]) -> float:
        support, quickest = self.channel(subject, Support), kinds(len(subject.plant.A))[0]
        bound = h2_floor(self.channel(subject, quickest), support, witness)
        return _rounded_down(bound * self.weight)

    def _dissipation(
        self, loop: BallPlant[Kind], P: Kind, surplus: Kind, bound: float
    ) -> Iterator[Kind]:
        x, w = loop.exact(loop.picks[0]), loop.exact(loop.picks[2])
        yield x @ surplus @ x.T
        b = loop.step @ w.T
        noise = b.T @ (P @ b) if loop.continuous else w @ surplus @ w.T * -1.0
        yield self._times_level_squared(loop.exact(np.eye(1)), bound) - trace(noise)


class Tracking(Gain):
    """S, filtered by (s + ω)/(peak·s + steady_error·ω); in discrete time, by Tustin's rule."""

    FIELDS = ("response_time", "steady_error", "peak", "limit")

    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        super().__init__({"of": "S", "limit": stated.get("limit")}, continuous, step)
        self._step = step
        self._figures = [read_positive(stated, name) or 0.0 for name in self.FIELDS[:3]]
        if not all(self._figures):
            raise ValueError("a tracking goal needs response_time, steady_error and peak")

    def channel(self, subject: Subject, kind: type[Kind]) -> BallPlant[Kind]:
        plant, (time, error, peak) = super().channel(subject, kind), self._figures
        one = kind.exact(np.eye(plant.outputs))
        B, D = one * 2.0 / time, one / peak
        A, C = B * -error / peak, (one - D * error) / peak
        if not plant.continuous:
            half = A * self._step * 0.5
            M = (one - half).solve(one)
            A, B = M @ (one + half), M @ B * self._step
            C, D = C @ M, D + C @ B * 0.5
        return plant.filtered(A, B, C, D)


class Margins(Gain):
    """‖S − I/2‖∞ at the inputs, times the disk margin that covers the gain and the phase."""

    FIELDS = ("gain_db", "phase_deg")

    @precision()
    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        gain, phase = (read_positive(stated, name) or 0.0 for name in self.FIELDS)
        if not (gain or phase) or phase >= 180:
            raise ValueError("a margins goal needs gain_db, or a phase_deg below 180")
        for_gain = 2 * (arb(gain) * arb(10).log() / 40).tanh()
        disk = for_gain.max(2 * (arb(phase) * arb.pi() / 360).tan())
        above = math.nextafter(float(disk.upper()), math.inf)
        super().__init__({"weight": above, "limit": 1.0}, continuous, step)
        self._below = _rounded_down(float(disk.lower()))

    def channel(self, subject: Subject, kind: type[Kind]) -> BallPlant[Kind]:
        return subject.balls(kind).around(subject.process, "inputs")

    def floor(self, subject: Subject, witness: Mapping[str, Any]) -> float:
        return _rounded_down(gain_floor(self.channel(subject, LongBalls), witness) * self._below)


def _rounded_down(product: float) -> float:
    return math.nextafter(product, 0) if math.isfinite(product) else 0.0
