"""A goal as the user lists it: an objective, or a requirement if it has a limit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.goal import Goal, Scaled
from solvers.problem.plant import Plant


@dataclass(frozen=True, eq=False, kw_only=True)
class Specification(ABC):
    kind: ClassVar[str]
    label: str
    """What messages call it, in the user's names."""
    limit: float | None = None
    """A requirement's value must be below this."""

    @abstractmethod
    def on(self, plant: Plant) -> Goal:
        """Its value on one plant."""

    @abstractmethod
    def statement(self) -> dict[str, Any]:
        """Its fields in a certificate, from which the verifier derives what is claimed."""

    def demand(self, plant: Plant) -> Goal:
        """A requirement as a search sees it: positive, and below 1 where it is met."""
        assert self.limit
        return Scaled(self.on(plant), 1 / self.limit)

    def reached(self, plants: Sequence[Plant], K: Matrix) -> dict[str, float | None] | None:
        """The figures behind a value that stands for several."""
        return None

    def forbids(self, plant: Plant) -> Flags:
        """The entries of the controller's D that make the value infinite, unless they are 0."""
        return np.zeros(plant.gain_shape, bool)

    @property
    def states(self) -> int:
        """Those of its own weight, which a controller of the full order has as well."""
        return 0
