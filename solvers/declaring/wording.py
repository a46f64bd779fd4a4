"""The user's own text in a refusal, and pydantic's findings in plain words."""

import json
from collections.abc import Mapping

import numpy as np
from pydantic_core import ErrorDetails

LONGEST_QUOTE = 60
"""Enough to recognize a value by; a refusal must not echo megabytes."""

_RULES = {
    "greater_than": "greater than {gt:.16g}",
    "greater_than_equal": "at least {ge:.16g}",
    "less_than": "less than {lt:.16g}",
    "less_than_equal": "at most {le:.16g}",
    "int_parsing_size": "a smaller number",
    "literal_error": "{expected}",
    "enum": "{expected}",
    "string_too_long": "at most {max_length} characters long",
    "string_too_short": "at least {min_length} character long",
    "string_pattern_mismatch": "as the service gave it",
    "too_long": "a list of at most {max_length}",
    "too_short": "a list of at least {min_length}",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "dict": "an object of named values",
    "list": "a list",
    "tuple": "a list",
}
"""By the type of a finding, or by the first word of its type."""


def explain(finding: ErrorDetails, name: str) -> str:
    """What is wrong with the value called `name`, and what it must be."""
    kind, value = finding["type"], finding["input"]
    if kind == "missing":
        return f"{name} is required"
    rule = _RULES.get(kind) or _RULES.get(kind.partition("_")[0])
    if rule is None:
        return f"{name} cannot be {quoted(value)}"
    return f"{name} is {quoted(value)}; it must be {rule.format(**finding.get('ctx', {}))}"


def pointer_to(name: str) -> str:
    """One step of a JSON pointer (RFC 6901)."""
    return "/" + _legible(name).replace("~", "~0").replace("/", "~1")


def quoted(value: object) -> str:
    """A value as the user wrote it, short and safe to print."""
    match value:
        case np.generic() if not isinstance(value, np.inexact):
            return quoted(value.item())
        case str():
            return f'"{_legible(value)}"'
        case None | int() | float():
            return _legible(json.dumps(value))
        case list() | tuple() | np.ndarray():
            return "a list"
        case Mapping():
            return "an object"
    return f"a {type(value).__name__}"


def _legible(text: str) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:LONGEST_QUOTE])
    return shown + "…" * (len(text) > LONGEST_QUOTE)
