"""Telling a request whose size bounds the work of checking it from one whose size does not.

A few characters of a transfer function, a dead time or a range can stand for hundreds of states.
"""

from typing import Any

from service.limits import Limits
from service.parsing import decode_json
from solvers import InvalidProblem, Settings
from solvers.request.plants import FORM

_OTHERS = ("name", "time", "sample_time", "mask", "gain_limit")
_BOUNDED = {name.lower() for name in (*FORM.fields, *Settings.model_fields, *_OTHERS)}
"""Listing these, and not the rest, keeps a new field on the safe side."""


def is_plain(body: bytes, limits: Limits) -> bool:
    """Whether it states only matrices, a gain in numbers, and settings."""
    try:
        return _is_plain(decode_json(body, limits))
    except InvalidProblem:
        return True  # its check ends as quickly


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return not isinstance(value, dict) or all(_is_plain_field(*field) for field in value.items())


def _is_plain_field(typed: str, value: Any) -> bool:
    match typed.strip().lower():
        case "problems" | "plants":
            return _is_plain(value)
        case "k" | "k0":
            return _is_numeric(value)
        case name:
            return name in _BOUNDED


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_numeric, value))
    return not isinstance(value, str | dict)
