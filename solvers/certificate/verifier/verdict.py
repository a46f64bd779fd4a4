"""Which module checks which format."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from solvers.certificate.verifier import goals, one_norm, ranges
from solvers.certificate.verifier.reading import is_number

FORMATS: dict[int, Callable[[Mapping[str, Any]], list[str]]] = {
    1: one_norm.faults,
    2: one_norm.faults,
    3: goals.faults,
    4: ranges.faults,
}
"""Each reads the whole document, refuses what it does not know, and lists the false claims."""

REQUIRED = ("format", "problem", "K", "upper_bound", "lower_bound", "witnesses")


@np.errstate(all="ignore")
def verify_certificate(document: Any) -> list[str]:
    """List the claims of a certificate that do not hold. A null bound claims nothing.

    Raises ValueError if the document is not a well-formed certificate.
    """
    for name in REQUIRED:
        if not isinstance(document, Mapping) or name not in document:
            raise ValueError(f"this is not a certificate: it has no `{name}`")
    stated = document["format"]
    if not is_number(stated) or stated not in FORMATS:
        raise ValueError(
            f"format {reprlib.repr(stated)} is unknown; "
            f"this version reads formats 1 to {max(FORMATS)}"
        )
    return FORMATS[stated](document)
