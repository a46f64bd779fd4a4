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
        """[I 0 0] + Φ·rates, with Φ = ∫exp(At)dt from its series and then by doubling the step."""
        n = len(self._rates)
        if n > MANY_STATES and kind is not ShortBalls:
            quick = self.dynamics(ShortBalls)
            return kind.exact(quick.middle) + kind.about_zero(quick.radius)
        A, identity = self._rates[:, :n], kind.exact(np.eye(n))
        norm = float(np.abs(A).sum(axis=1).max()) * self._step * (1 + 1e-9)
        doublings = max(math.frexp(norm)[1] + HALVINGS, 0)
        short = kind.exact(A) * self._step * 2.0**-doublings
        mean = identity  # of exp(At) over the step
        for term in range(TERMS, 1, -1):
            mean = identity + short @ mean / term
        mean += kind.about_zero(REST * _reachable(A))
        change = short @ mean
        for _ in range(doublings):
            mean, change = mean + change @ mean * 0.5, change * 2.0 + change @ change
        return kind.exact(np.eye(*self._rates.shape)) + mean @ kind.exact(self._rates) * self._step


def _reachable(A: Matrix) -> Matrix:
    """1 where some power of A may have an entry. The hold's other entries are exact."""
    paths: Matrix = (A != 0).astype(float)
    for _ in range(len(A).bit_length()):
        paths = np.sign(paths + paths @ paths)
    return paths
