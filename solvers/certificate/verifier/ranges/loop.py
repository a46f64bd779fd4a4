"""A closed loop on boxes of parameters, along given directions.

The directions go through the controller first and the plant last. u is often a small difference of
large terms, and a plant's bounded rest would otherwise be multiplied by the terms.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.plants import BallPlant
from solvers.certificate.verifier.ranges.affine import Affine


class Signals(NamedTuple):
    w: Affine
    step: Affine
    """ẋ or x⁺, where x ends with the controller's states."""
    rise: tuple[Affine, Affine]
    """U and V such that xᵀPx rises by UᵀPV + VᵀPU, in a step or in unit time."""
    cost: tuple[Affine, Affine]
    """L and R such that ‖z‖² = LᵀR."""


class Loop:
    def __init__(self, plant: BallPlant[Affine], K: Matrix) -> None:
        self._plant, self._update = plant, Affine.exact(K[plant.inputs :])
        x, _, w = plant.picks
        self.continuous, self.has_form = plant.continuous, plant.form is not None
        self.states, self.disturbances = len(x) + len(K) - plant.inputs, len(w)
        picks = np.eye(self.states + self.disturbances)
        self._x, self._w = map(Affine.exact, np.split(picks, [self.states]))
        self._own = Affine.exact(picks[len(x) : self.states])
        self._inputs = replace(plant, z=Affine.exact(np.eye(x.shape[1]))).closed(K).z
        """The plant's [x; u; w], from the loop's [x; w]."""

    def on(self, X: Affine) -> Signals:
        """Where the loop's [x; w] is each column of X."""
        plant, inputs, x = self._plant, self._inputs @ X, self._x @ X
        own_step = self._update @ (plant.y @ inputs).above(self._own @ X)
        step, z = (plant.step @ inputs).above(own_step), plant.z @ inputs
        rise = (x, step) if self.continuous else ((step + x) * 0.5, step - x)
        return Signals(self._w @ X, step, rise, (z, z if plant.form is None else plant.form @ z))

    def undisturbed(self, X: Affine) -> Signals:
        """Where its x is, and w = 0."""
        return self.on(self._x.T @ X)
