"""Formats 1 and 2: bounds on the norm from w to z, over one plant or a list of them."""

from collections.abc import Iterator, Mapping
from typing import Any

from solvers.certificate.verifier.design import Design, read_design
from solvers.certificate.verifier.reading import (
    Matrices,
    read_matrices,
    read_number,
    read_object,
    read_objects,
    require_fit,
)

FIELDS = ("format", "problem", "K", "upper_bound", "lower_bound", "witnesses")
WITNESS_SHAPES = {
    "P": ("loop's states", "loop's states"),
    "S": ("states", "rank"),
    "T": ("rank", "rank"),
}


def faults(document: Mapping[str, Any]) -> list[str]:
    read_object(document, "the certificate", FIELDS)
    design = read_design(document["problem"], document["K"], static=document["format"] == 1)
    listed = read_objects(document["witnesses"], "witnesses", WITNESS_SHAPES)
    if len(listed) != len(design.plants):
        raise ValueError(f"there are {len(listed)} witnesses for {len(design.plants)} plants")
    witnesses = list(map(_read_witness, listed, design.sizes))
    upper, lower = read_number(document, "upper_bound"), read_number(document, "lower_bound")
    return [
        *design.faults(),
        *_upper_faults(design, witnesses, upper),
        *_lower_faults(design, witnesses, lower),
    ]


def _read_witness(source: Mapping[str, Any], sizes: Mapping[str, int]) -> Matrices:
    matrices = read_matrices(source, WITNESS_SHAPES)
    if ("S" in matrices) != ("T" in matrices):
        raise ValueError("a witness must have both S and T, or neither")
    require_fit(matrices, WITNESS_SHAPES, sizes)
    return matrices


def _upper_faults(design: Design, witnesses: list[Matrices], gamma: float | None) -> Iterator[str]:
    if gamma is None:
        return
    for index, (plant, witness) in enumerate(zip(design.plants, witnesses, strict=True)):
        if "P" not in witness or not plant.proves_upper_bound(design.K, witness["P"], gamma):
            which = f" plants[{index}]" if len(witnesses) > 1 else ""
            yield f"P does not prove that K stabilizes{which} with J(K) < {gamma}"
            return


def _lower_faults(design: Design, witnesses: list[Matrices], bound: float | None) -> Iterator[str]:
    if bound is None:
        return
    bounds = (
        plant.proven_lower_bound(witness["S"], witness["T"])
        for plant, witness in zip(design.plants, witnesses, strict=True)
        if "S" in witness
    )
    if (proven := max(bounds, default=0.0)) < bound:
        yield f"S and T prove J* ≥ {proven}, not J* ≥ {bound}"
