"""Formats 1 and 2: bounds on the norm from w to z, over one plant or a list of them."""

from collections.abc import Iterator, Mapping
from typing import Any

from solvers.certificate.verifier.design import Design, read_design
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.certificate.verifier.modes import bound_from_modes, sides
from solvers.certificate.verifier.reading import read_number, read_object, read_objects
from solvers.certificate.verifier.witness import FIRST_FIELDS, WITNESS_FIELDS, Witness, read_witness

FIELDS = ("format", "problem", "K", "upper_bound", "lower_bound", "witnesses")


def faults(document: Mapping[str, Any]) -> list[str]:
    read_object(document, "the certificate", FIELDS)
    first = document["format"] == 1
    design = read_design(document["problem"], document["K"], static=first)
    known = FIRST_FIELDS if first else WITNESS_FIELDS
    listed = read_objects(document["witnesses"], "witnesses", known)
    if len(listed) != len(design.plants):
        raise ValueError(f"there are {len(listed)} witnesses for {len(design.plants)} plants")
    witnesses = list(map(read_witness, listed, design.sizes))
    upper, lower = read_number(document, "upper_bound"), read_number(document, "lower_bound")
    return [
        *design.faults(),
        *_upper_faults(design, witnesses, upper),
        *_lower_faults(design, witnesses, lower),
    ]


def proven_floor(plant: ExactPlant, witness: Witness) -> float:
    """What the witness proves of every controller's J on the plant; 0 if nothing."""
    S, T, modes, bounds = witness.S, witness.T, witness.modes, [0.0]
    if S is not None and T is not None:
        bounds.append(plant.proven_lower_bound(S, T))
    if modes and (both := sides(plant, modes.F)):
        bounds.append(bound_from_modes(both, modes))
    return max(bounds)


def _upper_faults(design: Design, witnesses: list[Witness], gamma: float | None) -> Iterator[str]:
    if gamma is None:
        return
    for index, (plant, witness) in enumerate(zip(design.plants, witnesses, strict=True)):
        if witness.P is None or not plant.proves_upper_bound(design.K, witness.P, gamma):
            which = f" plants[{index}]" if len(witnesses) > 1 else ""
            yield f"P does not prove that K stabilizes{which} with J(K) < {gamma}"
            return


def _lower_faults(design: Design, witnesses: list[Witness], bound: float | None) -> Iterator[str]:
    if bound is not None and (proven := max(map(proven_floor, design.plants, witnesses))) < bound:
        what = "the modes" if any(witness.modes for witness in witnesses) else "S and T"
        yield f"{what} prove J* ≥ {proven}, not J* ≥ {bound}"
