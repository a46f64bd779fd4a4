"""A problem that has passed its checks. `solvers.make_problem` builds one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain


@dataclass(frozen=True, eq=False)
class Problem:
    """Find one K, free where `mask` is true and within `gain_limit`, with the least worst norm."""

    plants: tuple[Plant, ...]
    K0: Matrix | None
    mask: Flags
    gain_limit: float | None
    warnings: tuple[str, ...]
    understood: Mapping[str, Any]
    """The arguments of `make_problem`, with every matrix in its full shape."""

    @property
    def time(self) -> TimeDomain:
        """The time domain of the design: discrete for a sampled plant."""
        return self.plants[0].time

    @property
    def gain_shape(self) -> tuple[int, int]:
        return self.plants[0].gain_shape

    @property
    def structure(self) -> str | None:
        """What makes this more than state feedback on one plant; None if nothing does."""
        if len(self.plants) > 1:
            return "several plants"
        if not self.plants[0].measures_state:
            return "output feedback"
        if not self.mask.all():
            return "a mask"
        return None if self.gain_limit is None else "a gain limit"

    def growth(self, K: Matrix) -> float:
        """The largest spectral radius or abscissa among the closed loops."""
        return max(plant.growth(K) for plant in self.plants)

    def is_stabilized_by(self, K: Matrix) -> bool:
        return self.growth(K) < self.time.boundary

    def document(self) -> dict[str, Any]:
        """The problem as JSON values; `make_problem(**document)` builds it again."""
        return {name: _as_json(value) for name, value in self.understood.items()}


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list):
        return [{name: _as_json(item) for name, item in plant.items()} for plant in value]
    return value
