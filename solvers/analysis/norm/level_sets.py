"""The norm and its gradient, for any controller on any plant, from the compiled level sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.analysis.stability import for_kernels
from solvers.arrays import Matrix, Stack, Vector
from solvers.kernels import level_sets
from solvers.problem.plant import Plant

REMEMBERED = 12
"""Near an optimum several peaks take turns at being the highest. Those of so many gains stay."""


class Peak(NamedTuple):
    J: float
    frequency: float


class Peaks(NamedTuple):
    """For each gain in a stack."""

    J: Vector
    frequency: Vector
    gradient: Stack
    """Zero where J is infinite, or above the ceiling."""


class Norm:
    """A plant's norm along a search: each gain's peak is sought first where the last ones were.

    A loop whose `stability_margin` is not above `margin` counts as unstable.
    """

    def __init__(self, plant: Plant, margin: float = 0.0, hints: Sequence[float] = ()) -> None:
        self._plant, self._margin = plant, margin
        self._hints = np.array([*hints, *[np.nan] * (REMEMBERED - len(hints))])

    def peaks(self, gains: Stack, ceiling: float = np.inf) -> Peaks:
        """A norm that exceeds `ceiling` is not pursued: its J is only some value above that."""
        plant, static = for_kernels(self._plant, gains)
        J, frequency, gradient = np.empty(len(gains)), np.empty(len(gains)), np.zeros(gains.shape)
        level_sets.peaks(plant, static, self._hints, ceiling, self._margin, J, frequency, gradient)
        return Peaks(J, frequency, self._plant.pull_back(gains, gradient))


def peak(plant: Plant, K: Matrix) -> Peak:
    """The H∞ norm of the closed loop, and where it is reached. Infinite if K does not stabilize."""
    found = peaks(plant, K[None])
    return Peak(float(found.J[0]), float(found.frequency[0]))


def peaks(
    plant: Plant,
    gains: Stack,
    hints: Sequence[float] = (),
    ceiling: float = np.inf,
    margin: float = 0.0,
) -> Peaks:
    """`hints` are the peak frequencies of nearby gains."""
    return Norm(plant, margin, hints).peaks(gains, ceiling)


def gradients(plant: Plant, gains: Stack, at: Peaks) -> Stack:
    """As the first release spelled it."""
    return at.gradient
