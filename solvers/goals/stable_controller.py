"""`stable_controller`: the value is the spectral abscissa or radius of the controller's A."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.analysis.margins import at_inputs
from solvers.arrays import Matrix, Stack
from solvers.certificate.discs import covers
from solvers.certificate.verifier.goals import regions
from solvers.goals.norm import Norm
from solvers.problem.goal import Goal, Scaled, Survey, Witnesses, Worst
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification

THINNEST = 1e-4
"""A search keeps this disk margin. The controller's own poles do not tell it how near the loop is
to instability, and it would end pressed against that edge."""

STILL = 1e-9
"""A pole this much slower than the plant's fastest is an integrator."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StableController(Specification):
    """Its `limit` is the time domain's boundary."""

    kind = "stable_controller"

    def on(self, plant: Plant) -> Goal:
        return ControllerGrowth(plant)

    def statement(self) -> dict[str, Any]:
        return {}

    def demand(self, plant: Plant) -> Goal:
        """The growth, against the geometric mean of the plant's rates."""
        rates = np.abs(np.linalg.eigvals(plant.A) - plant.time.boundary)
        rates = rates[rates > STILL * rates.max()]
        rate = float(np.exp(np.log(rates).mean())) if rates.size else 1.0
        growth = Scaled(self.on(plant), 1 / rate, 1 - plant.time.boundary / rate)
        return Worst([growth, Scaled(Norm(at_inputs(plant)), THINNEST)])


class ControllerGrowth(Goal):
    """A static gain has no pole: its value is −∞."""

    def __init__(self, plant: Plant) -> None:
        self._time, (self._inputs, self._measurements) = plant.time, plant.gain_shape

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        found = [self._growth(K) for K in gains]
        costs, slopes = zip(*found, strict=True)
        return Survey(np.array(costs), lambda: np.array(slopes))

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        region = regions.StableController({}, self._time.name == "continuous", 1.0)
        return covers(self._own(K), region)

    def _own(self, K: Matrix) -> Matrix:
        return K[self._inputs :, self._measurements :]

    def _growth(self, K: Matrix) -> tuple[float, Matrix]:
        A, slope = self._own(K), np.zeros(K.shape)
        if not A.size or not np.isfinite(A).all():
            return np.inf if A.size else -np.inf, slope
        values, right = np.linalg.eig(A)
        poles = values.astype(complex)
        worst = self._time.growth(poles).argmax()
        left = np.linalg.lstsq(right, np.eye(len(A)), rcond=0)[0][worst]
        factor = self._time.growth_slope(poles)[worst]
        self._own(slope)[:] = (factor * np.outer(left, right[:, worst])).real
        return float(self._time.growth(poles)[worst]), slope
