"""Check a certificate that comes from anywhere."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.inequalities import ExactPlant

FORMAT = 1

SHAPES = {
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


def verify_certificate(document: Any) -> list[str]:
    """List the claims of a certificate that do not hold. A null bound claims nothing.

    Raises ValueError if the document is not a well-formed certificate.
    """
    document = _object(document, "a certificate")
    for name in ("format", "problem", "K", "upper_bound", "lower_bound", "witnesses"):
        if name not in document:
            raise ValueError(f"this is not a certificate: it has no `{name}`")
    if not _is_number(document["format"]) or document["format"] != FORMAT:
        raise ValueError(f"format {document['format']!r} is unknown; this version reads {FORMAT}")
    upper, lower = _bound(document, "upper_bound"), _bound(document, "lower_bound")
    K = _matrix(document["K"], "K")
    problem = _object(document["problem"], "`problem`")
    if problem.get("time") not in (None, "discrete", "continuous"):
        raise ValueError("`time` must be discrete or continuous")
    plants = _objects(problem.get("plants") or [{}], "plants")
    witnesses = _objects(document["witnesses"], "witnesses")
    if len(witnesses) != len(plants):
        raise ValueError(f"there are {len(witnesses)} witnesses for {len(plants)} plants")
    continuous = problem.get("time") == "continuous"
    pairs = [
        _read({**problem, **plant}, witness, K, continuous)
        for plant, witness in zip(plants, witnesses, strict=True)
    ]

    faults = []
    if upper is not None and not all(
        "P" in witness and plant.proves_upper_bound(K, witness["P"], upper)
        for plant, witness in pairs
    ):
        faults.append(f"P does not prove that K stabilizes with J(K) < {upper}")
    if lower is not None:
        proven = max(
            plant.proven_lower_bound(witness["S"], witness["T"]) if "S" in witness else 0.0
            for plant, witness in pairs
        )
        if proven < lower:
            faults.append(f"S and T prove J* ≥ {proven}, not J* ≥ {lower}")
    return faults


def _read(
    plant: Mapping[str, Any], witness: Mapping[str, Any], K: Matrix, continuous: bool
) -> tuple[ExactPlant, dict[str, Matrix]]:
    """One plant and its witness, with every shape checked against the others."""
    sizes = {"inputs": K.shape[0], "measurements": K.shape[1]}
    stated = _matrices(plant, SHAPES, sizes)
    for name in ("A", "B") if "C1" in stated else ("A", "B", "Q", "R"):
        if name not in stated:
            raise ValueError(f"the problem has no {name}")
    if "C1" not in stated and stated.keys() & {"D11", "D12"}:
        raise ValueError("the problem has D11 or D12 but no C1")
    for name, size in (("B1", "disturbances"), ("C2", "measurements")):
        if name not in stated and sizes.get(size, sizes["states"]) != sizes["states"]:
            raise ValueError(f"there are {sizes[size]} {size}, but with no {name} one a state")
    proof = _matrices(witness, WITNESS_SHAPES, sizes)
    if ("S" in proof) != ("T" in proof):
        raise ValueError("a witness must have both S and T, or neither")
    return ExactPlant(stated, continuous), proof


def _matrices(
    source: Mapping[str, Any], shapes: Mapping[str, tuple[str, str]], sizes: dict[str, int]
) -> dict[str, Matrix]:
    """The matrices that are present. The first to show a dimension fixes it in `sizes`."""
    found = {name: _matrix(source[name], name) for name in shapes if source.get(name) is not None}
    for name, matrix in found.items():
        rows, columns = map(sizes.setdefault, shapes[name], matrix.shape)
        if matrix.shape != (rows, columns):
            raise ValueError(
                f"{name} is {matrix.shape[0]}×{matrix.shape[1]}; "
                f"the other matrices make it {rows}×{columns}"
            )
    return found


def _matrix(value: Any, name: str) -> Matrix:
    rows = value if isinstance(value, list) else []
    if not rows or not all(isinstance(row, list) and 0 < len(row) == len(rows[0]) for row in rows):
        raise ValueError(f"{name} must be a list of rows of one length")
    if not all(_is_number(entry) for row in rows for entry in row):
        raise ValueError(f"{name} must hold finite numbers only")
    return np.array(rows, dtype=float)


def _bound(document: Mapping[str, Any], name: str) -> float | None:
    if document[name] is None:
        return None
    if not _is_number(document[name]):
        raise ValueError(f"`{name}` must be a finite number or null")
    return float(document[name])


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and math.isfinite(value)
    except (TypeError, OverflowError):
        return False


def _object(value: Any, what: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{what} must be a JSON object")
    return value


def _objects(value: Any, name: str) -> list[Mapping[str, Any]]:
    if not isinstance(value, list):
        raise ValueError(f"`{name}` must be a list")
    return [_object(item, f"each of `{name}`") for item in value]
