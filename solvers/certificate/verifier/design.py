"""What a certificate is about: the plants, the controller, and what constrains that."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

from solvers.arrays import Flags, Matrix
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.certificate.verifier.reading import (
    Matrices,
    read_matrices,
    read_matrix,
    read_number,
    read_object,
    read_objects,
    require_fit,
)

PLANT_SHAPES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "Q": ("states", "states"),
    "R": ("inputs", "inputs"),
    "N": ("states", "inputs"),
    "B1": ("states", "disturbances"),
    "C1": ("outputs", "states"),
    "D11": ("outputs", "disturbances"),
    "D12": ("outputs", "inputs"),
    "C2": ("measurements", "states"),
    "D21": ("measurements", "disturbances"),
    "D22": ("measurements", "inputs"),
}
GAIN_SHAPES = {"mask": ("inputs", "measurements"), "K": ("K's rows", "K's columns")}
MOST_ENTRIES = 200_000_000
"""Plants share what they leave out, so a short list could call for more than the memory holds."""


@dataclass(frozen=True)
class Design:
    """Every shape fits the others."""

    plants: list[ExactPlant]
    sizes: list[dict[str, int]]
    """For each plant, what `PLANT_SHAPES` counts, and the "loop's states"."""
    K: Matrix
    order: int
    mask: Matrix | None
    gain_limit: float | None

    def faults(self) -> Iterator[str]:
        """The constraints that K breaks."""
        if self.mask is not None:
            for row, column in np.argwhere((self.mask == 0) & self._links())[:1] + 1:
                broken = "K's states link" if self.K[row - 1, column - 1] == 0 else "K is not 0 in"
                yield f"{broken} row {row}, column {column}, against the mask"
        if self.gain_limit is not None and (size := np.abs(self.K).max()) > self.gain_limit:
            yield f"K has an entry of size {size}, past the gain_limit of {self.gain_limit}"

    def _links(self) -> Flags:
        """Whether a chain of nonzero entries leads to each input from each measurement."""
        m, p = np.subtract(self.K.shape, self.order)
        used = (self.K != 0).astype(float)
        links = used[:m, :p]
        if self.order:
            within = np.isfinite(shortest_path(used[m:, p:].copy(), unweighted=True))
            links = links + used[:m, p:] @ within @ used[m:, :p]
        return np.asarray(links > 0)


def read_design(problem: Any, K: Any, *, static: bool = False) -> Design:
    """A certificate's `problem` and `K`. With `static`, only what format 1 holds is understood."""
    names = [name for name in PLANT_SHAPES if not (static and name in ("N", "D22"))]
    problem = read_object(problem, "`problem`", (*names, "mask", "gain_limit", "time", "plants"))
    if problem.get("time") not in (None, "discrete", "continuous"):
        raise ValueError("`time` must be discrete or continuous")
    listed = read_objects(problem.get("plants") or [{}], "plants", names)
    gain = read_matrices(problem, ["mask"]) | {"K": read_matrix(K, "K")}
    shared = read_matrices(problem, names)
    plants = [shared | read_matrices(plant, names) for plant in listed]
    sizes = [_sizes(plant) for plant in plants]
    widths = (size["states"] + size["inputs"] + size["disturbances"] for size in sizes)
    if sum(width * width for width in widths) > MOST_ENTRIES:
        raise ValueError(f"the plants together have more than {MOST_ENTRIES:,} entries")
    order = 0 if static else max(len(gain["K"]) - sizes[0]["inputs"], 0)
    for size in sizes:
        size["loop's states"] = size["states"] + order
        shape = {"K's rows": size["inputs"] + order, "K's columns": size["measurements"] + order}
        require_fit(gain, GAIN_SHAPES, size | shape)
    exact = [ExactPlant(plant, problem.get("time") == "continuous") for plant in plants]
    return Design(
        exact, sizes, gain["K"], order, gain.get("mask"), read_number(problem, "gain_limit")
    )


def _sizes(plant: Matrices) -> dict[str, int]:
    _require_complete(plant)
    n = len(plant["A"])
    defaults = {"B1": "disturbances", "C2": "measurements"}
    sizes = {"states": n} | {what: n for name, what in defaults.items() if name not in plant}
    return require_fit(plant, PLANT_SHAPES, sizes)


def _require_complete(plant: Mapping[str, Matrix]) -> None:
    cost, other = (("C1",), ("Q", "R", "N")) if "C1" in plant else (("Q", "R"), ("D11", "D12"))
    for name in ("A", "B", *cost):
        if name not in plant:
            raise ValueError(f"the problem has no {name}")
    for name in other:
        if name in plant:
            raise ValueError(f"the problem has {name} as well as {cost[0]}")
