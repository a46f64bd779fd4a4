"""Checking each claim of a certificate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.certificate.verifier.reading import Claims, read_claims


def verify_certificate(document: Any) -> list[str]:
    """List the claims of a certificate that do not hold. A null bound claims nothing.

    Raises ValueError if the document is not a well-formed certificate.
    """
    claims = read_claims(document)
    return [*_structure_faults(claims), *_upper_faults(claims), *_lower_faults(claims)]


def _structure_faults(claims: Claims) -> Iterator[str]:
    K = claims.K
    if claims.mask is not None:
        for row, column in np.argwhere((claims.mask == 0) & (K != 0))[:1] + 1:
            yield f"K is not 0 in row {row}, column {column}, as the mask demands"
    if claims.gain_limit is not None and (size := np.abs(K).max()) > claims.gain_limit:
        yield f"K has an entry of size {size}, past the gain_limit of {claims.gain_limit}"


def _upper_faults(claims: Claims) -> Iterator[str]:
    if (gamma := claims.upper_bound) is None:
        return
    for index, (stated, witness) in enumerate(zip(claims.plants, claims.witnesses, strict=True)):
        plant = ExactPlant(stated, claims.continuous)
        if "P" not in witness or not plant.proves_upper_bound(claims.K, witness["P"], gamma):
            which = f" plants[{index}]" if len(claims.plants) > 1 else ""
            yield f"P does not prove that K stabilizes{which} with J(K) < {gamma}"
            return


def _lower_faults(claims: Claims) -> Iterator[str]:
    if claims.lower_bound is None:
        return
    bounds = (
        ExactPlant(stated, claims.continuous).proven_lower_bound(witness["S"], witness["T"])
        for stated, witness in zip(claims.plants, claims.witnesses, strict=True)
        if "S" in witness
    )
    if (proven := max(bounds, default=0.0)) < claims.lower_bound:
        yield f"S and T prove J* ≥ {proven}, not J* ≥ {claims.lower_bound}"
