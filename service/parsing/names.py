"""Matching the names in an object to the fields that it may have."""

from collections.abc import Collection
from typing import Any

from service.parsing.faults import Faults, refusal
from service.parsing.settings import OPTIONS
from service.quoting import pointer_to, quoted
from solvers import Fault, nearest_name

MOST_NAMES = 100
"""Several times as many as there are fields. Each unknown name costs a search for the nearest."""

_ADVICE = {
    **{name: f'it is an option, as in "options": {{"{name}": ...}}' for name in OPTIONS},
    "c": "is it C1, the performance output in z = C1 x + D12 u, or C2, the measurement y = C2 x?",
    "d": "is it D11 (from w to z), D12 (from u to z) or D21 (from w to y)?",
    "b2": "the matrix of the control input is called B",
    "d22": "u must not reach y directly; subtract D22 u from the measurement",
    "k": "a starting gain is K0, and POST /evaluate takes a K to certify",
    "problems": "a list of problems goes to POST /batches",
    "timeout": "the seconds of search are time_limit",
    "gamma": "the least γ is found for you, as J; to stop at a given one, set target",
    **dict.fromkeys(
        ["dt", "ts"],
        "a discrete plant needs no step; to sample a continuous one, give sample_time",
    ),
}
"""For names that engineers bring from elsewhere, where the nearest spelling would mislead."""


def match_names(value: Any, known: Collection[str], what: str, faults: Faults) -> dict[str, Any]:
    """The members of `value` under their proper names. Unknown and repeated ones go to `faults`."""
    if not isinstance(value, dict):
        raise refusal(f"{what} must be a JSON object of named fields, not {quoted(value)}")
    if len(value) > MOST_NAMES:
        raise refusal(f"{what} has {len(value)} fields; it can have {', '.join(known)}")
    proper = {name.lower(): name for name in known}
    spellings: dict[str, str] = {}
    for given in value:
        name = proper.get(given.strip().lower())
        if name is None:
            detail = f"{quoted(given)} is not a field of {what}; {_advice(given, known)}"
        elif name in spellings:
            detail = (
                f"{quoted(spellings[name])} and {quoted(given)} both name {name}, "
                "since letter case does not count; keep one"
            )
        else:
            spellings[name] = given
            continue
        faults.append(Fault(pointer_to(given), detail))
    return {name: value[given] for name, given in spellings.items()}


def _advice(given: str, known: Collection[str]) -> str:
    if "A" in known and (advice := _ADVICE.get(given.strip().lower())):
        return advice
    return offer(given, known)


def offer(given: str, known: Collection[str]) -> str:
    """The name that was most likely meant, or else all of them."""
    nearest = nearest_name(given, known)
    return f"did you mean {nearest}?" if nearest else f"the names are {', '.join(known)}"
