"""Matching the names that a user typed to those that exist, and offering the one likely meant."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from solvers.declaring.faults import Faults, invalid
from solvers.declaring.wording import pointer_to, quoted
from solvers.errors import Fault

MOST_NAMES = 100
"""Several times as many as there are fields. Each unknown name costs a search for the nearest."""


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like `name`, whatever the letter case; None if none is close."""
    spellings = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name[:100].lower(), spellings, n=1)
    return spellings[matches[0]] if matches else None


def offer(given: str, known: Collection[str]) -> str:
    """The name that was most likely meant, or else all of them."""
    nearest = nearest_name(given, known)
    return f"did you mean {nearest}?" if nearest else f"the names are {', '.join(known)}"


def match_names(
    value: Any,
    known: Collection[str],
    what: str,
    faults: Faults,
    advice: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """The members of `value` under their proper names. Unknown and repeated ones go to `faults`.

    `advice` is for unknown names, in lower case, where the nearest spelling would mislead.
    """
    if not isinstance(value, Mapping):
        raise invalid(f"{what} must be a JSON object of named fields, not {quoted(value)}")
    if len(value) > MOST_NAMES:
        raise invalid(f"{what} has {len(value)} fields; it can have {', '.join(known)}")
    proper = {name.lower(): name for name in known}
    spellings: dict[str, str] = {}
    for given in map(str, value):
        name = proper.get(folded := given.strip().lower())
        if name is None:
            hint = (advice or {}).get(folded) or offer(given, known)
            detail = f"{quoted(given)} is not a field of {what}; {hint}"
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
