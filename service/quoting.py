"""The user's own text in a refusal, for the JSON reader: importing `solvers` would load scipy."""

import json

LONGEST_QUOTE = 60
"""Enough to recognize a value by; a refusal must not echo megabytes."""


def pointer_to(name: str) -> str:
    """One step of a JSON pointer (RFC 6901)."""
    return "/" + _legible(name).replace("~", "~0").replace("/", "~1")


def quoted(value: object) -> str:
    """A value as the user wrote it, short and safe to print."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return f'"{_legible(value)}"' if isinstance(value, str) else _legible(json.dumps(value))


def _legible(text: str) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:LONGEST_QUOTE])
    return shown + "…" * (len(text) > LONGEST_QUOTE)
