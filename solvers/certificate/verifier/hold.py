"""The exact zero-order hold of a continuous plant, which its sampled matrices only round."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.inequalities import ExactPlant, Kind
from solvers.certificate.verifier.short_balls import ShortBalls

HALVINGS, TERMS = 4, 18
"""The series is summed where ‖A‖·step is below 2⁻⁴. There, 18 terms leave less than `REST`."""
REST = 1e-38
MANY_STATES = 64
"""Past this the series takes seconds in long balls, so it is summed in short ones."""


class HeldPlant(ExactPlant):
    """The stated plant, with the hold of `rates` = [A B B1] over `step` as its A, B and B1."""

    def __init__(self, stated: Mapping[str, Matrix], rates: Matrix, step: float) -> None:
        super().__init__(stated, continuous=False)
        self._rates, self._step = rates, step
        self._held: dict[type, Any] = {}

    def dynamics(self, kind: type[Kind]) -> Kind:
        if kind not in self._held:
            self._held[kind] = self._hold(kind)
        held: Kind = self._held[kind]
        return held

    def _hold(self, kind: type[Kind]) -> Kind:
        if len(self._rates) > MANY_STATES and kind is not ShortBalls:
            quick = self.dynamics(ShortBalls)
            return kind.exact(quick.middle) + kind.about_zero(quick.radius)
        return _held(kind.exact(self._rates), self._rates[:, : len(self._rates)], self._step)


def exact_hold(rates: Kind, step: float) -> Kind:
    """The hold of every [A B B1] in the balls."""
    sizes = rates.sizes()
    return _held(rates, sizes[:, : len(sizes)], step)


def _held(rates: Kind, sizes: Matrix, step: float) -> Kind:
    """[I 0 0] + Φ·rates, with Φ = ∫exp(At)dt from its series and then by doubling the step.

    No entry of A is larger than that of `sizes`.
    """
    first = np.eye(*rates.rounded().shape)
    norm = float(np.abs(sizes).sum(axis=1).max()) * step * (1 + 1e-9)
    if not math.isfinite(norm):
        return rates * math.nan
    doublings = max(math.frexp(norm)[1] + HALVINGS, 0)
    short = rates @ rates.exact(first.T) * step * 2.0**-doublings
    mean = identity = rates.exact(np.eye(len(first)))  # of exp(At) over the step
    for term in range(TERMS, 1, -1):
        mean = identity + short @ mean / term
    mean += rates.about_zero(REST * _reachable(sizes))
    change = short @ mean
    for _ in range(doublings):
        mean, change = mean + change @ mean * 0.5, change * 2.0 + change @ change
    return rates.exact(first) + mean @ rates * step


def _reachable(A: Matrix) -> Matrix:
    """1 where some power of A may have an entry. The hold's other entries are exact."""
    paths: Matrix = (A != 0).astype(float)
    for _ in range(len(A).bit_length()):
        paths = np.sign(paths + paths @ paths)
    return paths
