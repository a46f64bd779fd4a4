"""The names that mean something among a file's variables."""

from hinf import fields

WEIGHTS = ("W1", "W2", "W3", "Wd")
LOOP = ("G", *WEIGHTS, "delay", "pade_order")
STEPS = ("Ts", "dt")
MATRICES = frozenset({*fields.MATRICES, "K0", "B2", "C", "D"})
"""With the textbook's name for B, and a model's output."""

_STRUCTURED = ("controller", "goals", "names", "parameters")
_PROPER = {
    name.lower(): name
    for name in (*fields.Request.__annotations__, *LOOP, *_STRUCTURED, *STEPS, "B2", "C", "D")
}


def proper_name(name: str) -> str | None:
    return _PROPER.get(name.strip().lower())
