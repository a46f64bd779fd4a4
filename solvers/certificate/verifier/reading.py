"""Reading a certificate that comes from anywhere. Whatever is not understood is refused."""

import math
import reprlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Matrix

FORMAT = 1

LARGEST = 2000
"""Rows or columns. Without a limit, one long row could call for a matrix that fills the memory."""

FIELDS = ("format", "problem", "K", "upper_bound", "lower_bound", "witnesses")
PLANT_SHAPES = {
    "A": ("states", "states"),
    "B": ("states", "inputs"),
    "Q": ("states", "states"),
    "R": ("inputs", "inputs"),
    "B1": ("states", "disturbances"),
    "C1": ("outputs", "states"),
    "D11": ("outputs", "disturbances"),
    "D12": ("outputs", "inputs"),
    "C2": ("measurements", "states"),
    "D21": ("measurements", "disturbances"),
}
WITNESS_SHAPES = {"P": ("states", "states"), "S": ("states", "rank"), "T": ("rank", "rank")}
GAIN_SHAPES = {"mask": ("inputs", "measurements")}

Matrices = dict[str, Matrix]


class Claims(NamedTuple):
    """What a well-formed certificate says. Every shape fits the others."""

    continuous: bool
    plants: list[Matrices]
    witnesses: list[Matrices]
    K: Matrix
    mask: Matrix | None
    gain_limit: float | None
    upper_bound: float | None
    lower_bound: float | None


def read_claims(document: Any) -> Claims:
    """Raises ValueError, with the reason, if the document is not a certificate."""
    for name in FIELDS:
        if not isinstance(document, Mapping) or name not in document:
            raise ValueError(f"this is not a certificate: it has no `{name}`")
    if not _is_number(document["format"]) or document["format"] != FORMAT:
        stated = reprlib.repr(document["format"])
        raise ValueError(f"format {stated} is unknown; this version reads format {FORMAT}")
    _object(document, "the certificate", FIELDS)
    known = (*PLANT_SHAPES, *GAIN_SHAPES, "time", "gain_limit", "plants")
    problem = _object(document["problem"], "`problem`", known)
    if problem.get("time") not in (None, "discrete", "continuous"):
        raise ValueError("`time` must be discrete or continuous")
    plants = _objects(problem.get("plants") or [{}], "plants", PLANT_SHAPES)
    witnesses = _objects(document["witnesses"], "witnesses", WITNESS_SHAPES)
    if len(witnesses) != len(plants):
        raise ValueError(f"there are {len(witnesses)} witnesses for {len(plants)} plants")

    K, shared = _matrix(document["K"], "K"), _matrices(problem, PLANT_SHAPES | GAIN_SHAPES)
    stated_plants = [shared | _matrices(plant, PLANT_SHAPES) for plant in plants]
    proofs = [_matrices(witness, WITNESS_SHAPES) for witness in witnesses]
    for plant, proof in zip(stated_plants, proofs, strict=True):
        _require_complete(plant | proof)
        _require_fit(plant | proof, K)
    return Claims(
        problem.get("time") == "continuous",
        stated_plants,
        proofs,
        K,
        shared.get("mask"),
        _number(problem, "gain_limit"),
        _number(document, "upper_bound"),
        _number(document, "lower_bound"),
    )


def _require_complete(matrices: Matrices) -> None:
    cost, other = (("C1",), ("Q", "R")) if "C1" in matrices else (("Q", "R"), ("D11", "D12"))
    for name in ("A", "B", *cost):
        if name not in matrices:
            raise ValueError(f"the problem has no {name}")
    for name in other:
        if name in matrices:
            raise ValueError(f"the problem has {name} as well as {cost[0]}")
    if ("S" in matrices) != ("T" in matrices):
        raise ValueError("a witness must have both S and T, or neither")


def _require_fit(matrices: Matrices, K: Matrix) -> None:
    """The first matrix to show a dimension fixes it for the others."""
    sizes = {"states": len(matrices["A"])}
    if "B1" not in matrices:
        sizes["disturbances"] = sizes["states"]
    if "C2" not in matrices:
        sizes["measurements"] = sizes["states"]
    shapes = PLANT_SHAPES | WITNESS_SHAPES | GAIN_SHAPES | {"K": GAIN_SHAPES["mask"]}
    for name, matrix in (matrices | {"K": K}).items():
        rows, columns = map(sizes.setdefault, shapes[name], matrix.shape)
        if matrix.shape != (rows, columns):
            raise ValueError(
                f"{name} is {matrix.shape[0]}×{matrix.shape[1]}; "
                f"the other matrices make it {rows}×{columns}"
            )


def _matrices(source: Mapping[str, Any], names: Collection[str]) -> Matrices:
    return {name: _matrix(source[name], name) for name in names if source.get(name) is not None}


def _matrix(value: Any, name: str) -> Matrix:
    rows = value if isinstance(value, list) else []
    if not rows or not all(isinstance(row, list) and 0 < len(row) == len(rows[0]) for row in rows):
        raise ValueError(f"{name} must be a list of rows of one length")
    if max(len(rows), len(rows[0])) > LARGEST:
        raise ValueError(f"{name} has more than {LARGEST} rows or columns")
    if not all(_is_number(entry) for row in rows for entry in row):
        raise ValueError(f"{name} must hold finite numbers only")
    return np.array(rows, dtype=float)


def _number(source: Mapping[str, Any], name: str) -> float | None:
    if source.get(name) is None:
        return None
    if not _is_number(source[name]):
        raise ValueError(f"`{name}` must be a finite number or null")
    return float(source[name])


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and math.isfinite(value)
    except (TypeError, OverflowError):
        return False


def _object(value: Any, what: str, known: Collection[str]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{what} must be a JSON object")
    for name in value:
        if name not in known:
            raise ValueError(f"{what} has the field {reprlib.repr(name)}, which no proof covers")
    return value


def _objects(value: Any, name: str, known: Collection[str]) -> list[Mapping[str, Any]]:
    if not isinstance(value, list):
        raise ValueError(f"`{name}` must be a list")
    return [_object(item, f"an entry of `{name}`", known) for item in value]
