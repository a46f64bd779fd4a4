"""The ranges of a problem's uncertain parameters, and its plants at any point of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Matrix, Vector
from solvers.problem.plant import Plant


@dataclass(frozen=True, eq=False)
class Ranges:
    names: tuple[str, ...]
    """In alphabetical order, which is that of a point's entries."""
    lower: Vector
    upper: Vector
    constants: Mapping[str, float]
    build: Callable[[Mapping[str, float]], tuple[Plant, ...]]
    """The listed plants, at these values of the uncertain parameters."""
    formulas: Sequence[Mapping[str, Any]] = ()
    """Each listed plant's matrices, with texts among their entries: what a proof is about."""
    obstacle: str | None = None
    """Why there are no such formulas."""

    @property
    def nominal(self) -> Vector:
        return (self.lower + self.upper) / 2

    def at(self, point: Vector) -> tuple[Plant, ...]:
        return self.build(self.named(point))

    def named(self, point: Vector) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def spoken(self, point: Vector) -> str:
        return ", ".join(f"{name} = {value:.9g}" for name, value in self.named(point).items())

    def points(self, shares: Matrix) -> Matrix:
        """Those that lie these parts of the way through each range, with the ends exact."""
        return np.clip((1 - shares) * self.lower + shares * self.upper, self.lower, self.upper)

    def document(self) -> dict[str, Any]:
        ends = np.column_stack([self.lower, self.upper]).tolist()
        return dict(zip(self.names, ends, strict=True)) | dict(self.constants)
