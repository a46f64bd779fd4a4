"""Offering the name that a user most likely meant."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like `name`, whatever the letter case; None if none is close."""
    spellings = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name[:100].lower(), spellings, n=1)
    return spellings[matches[0]] if matches else None
