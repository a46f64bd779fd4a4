"""What proves the bounds on one plant, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers.arrays import Matrix
from solvers.certificate.verifier.modes import Mode, Modes
from solvers.certificate.verifier.reading import LARGEST, read_matrices, read_objects, require_fit

SHAPES = {
    "P": ("loop's states", "loop's states"),
    "S": ("states", "rank"),
    "T": ("rank", "rank"),
    "F": ("outputs", "states and inputs"),
}
SIGNALS = {"unseen": "disturbances", "unreached": "outputs"}
"""What the rows of W count, on each side."""
FIRST_FIELDS = ("P", "S", "T")
WITNESS_FIELDS = (*SHAPES, *SIGNALS)

LARGEST_MODE = 16
"""Columns of L. Its energy takes a linear system with the square of that many unknowns."""
MOST_ENTRIES = 4000
"""In X and W of one mode, which are solved for all at once."""


@dataclass(frozen=True)
class Witness:
    """P proves the upper bound. S and T prove the lower, or else the modes do."""

    P: Matrix | None = None
    S: Matrix | None = None
    T: Matrix | None = None
    modes: Modes | None = None

    def document(self) -> dict[str, Any]:
        fields = _listed({"P": self.P, "S": self.S, "T": self.T})
        if self.modes:
            for name, modes in zip(SIGNALS, self.modes[:2], strict=True):
                fields[name] = [_listed(mode._asdict()) for mode in modes]
            fields |= _listed({"F": self.modes.F})
        return fields


def read_witness(source: Mapping[str, Any], sizes: Mapping[str, int]) -> Witness:
    matrices = read_matrices(source, SHAPES)
    if ("S" in matrices) != ("T" in matrices):
        raise ValueError("a witness must have both S and T, or neither")
    if "F" in matrices and "outputs" in sizes:
        raise ValueError("a witness has F, which stands in for C1, as well as C1")
    columns = {"states and inputs": sizes["states"] + sizes["inputs"]}
    sizes = require_fit(matrices, SHAPES, {**sizes, **columns})
    unseen, unreached = (_read_modes(source, name, sizes) for name in SIGNALS)
    modes = Modes(unseen, unreached, matrices.get("F")) if unseen or unreached else None
    return Witness(matrices.get("P"), matrices.get("S"), matrices.get("T"), modes)


def _read_modes(source: Mapping[str, Any], name: str, sizes: Mapping[str, int]) -> list[Mode]:
    shapes = {"L": ("size", "size"), "X": ("states", "size"), "W": (SIGNALS[name], "size")}
    modes = []
    for mode in read_objects([] if source.get(name) is None else source[name], name, shapes):
        matrices = read_matrices(mode, shapes)
        if matrices.keys() not in ({"W"}, {"L", "X", "W"}):
            raise ValueError("a mode must have L, X and W, or W alone")
        instant = {} if "L" in matrices else {"size": 1}
        size = require_fit(matrices, shapes, {**sizes, **instant})["size"]
        if size > LARGEST_MODE or size * (sizes["states"] + len(matrices["W"])) > MOST_ENTRIES:
            raise ValueError(f"a mode has over {LARGEST_MODE} columns or {MOST_ENTRIES} entries")
        modes.append(Mode(matrices.get("L"), matrices.get("X"), matrices["W"]))
    if sum(mode.W.shape[1] for mode in modes) > LARGEST:
        raise ValueError(f"the {name} modes have more than {LARGEST} columns")
    return modes


def _listed(matrices: Mapping[str, Matrix | None]) -> dict[str, Any]:
    return {name: None if M is None else M.tolist() for name, M in matrices.items()}
