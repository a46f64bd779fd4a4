"""The fields of a request that say how to solve it, and its label."""

import math
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from service.limits import Limits
from service.parsing.faults import Faults, refusal
from service.parsing.numbers import read_number
from service.parsing.wording import explain
from service.quoting import quoted
from solvers import METHODS, Fault, InvalidProblem, Settings, choose_method

LONGEST_NAME = 256
"""Characters: any file's name fits."""

_NUMBERS = ("tolerance", "target", "time_limit", "max_iterations", "seed")
OPTIONS = {name for method in METHODS.values() for name in method.options.model_fields}
_count = TypeAdapter(int).validate_python
"""Reads just what the options' own models read, so that no spelling gets past a limit."""


def read_settings(fields: dict[str, Any], limits: Limits, faults: Faults) -> Settings:
    """The settings among `fields`. One at fault goes to `faults`, and keeps its default."""
    given = {name: fields[name] for name in Settings.model_fields if name in fields}
    for name in _NUMBERS:
        if name in given:
            with faults.gathered(f"/{name}"):
                number = read_number(given.pop(name), name)
                given[name] = int(number) if number.is_integer() and abs(number) < 1e18 else number
    default = Settings.model_fields["time_limit"].default
    if given.setdefault("time_limit", min(default, limits.max_time_limit)) > limits.max_time_limit:
        detail = f"time_limit is {given['time_limit']:g} seconds; {limits.cite('max_time_limit')}"
        faults.append(Fault("/time_limit", detail))
    try:
        return Settings(**given)
    except ValidationError as error:
        for finding in error.errors():
            name = str(finding["loc"][0])
            faults.append(Fault(f"/{name}", explain(finding, name)))
            given.pop(name, None)
        return Settings(**given)


def read_method(settings: Settings, limits: Limits) -> Settings:
    """The settings with their method and options checked, and spelt in the one proper way."""
    faults = Faults(_excessive_options(settings, limits))
    excessive = {fault.pointer for fault in faults}
    try:
        method, options = choose_method(None, settings)
    except InvalidProblem as error:
        faults += [fault for fault in error.faults if fault.pointer not in excessive]
    faults.raise_any()
    given = {name.strip().lower() for name, value in settings.options.items() if value is not None}
    proper = {"method": method, "options": options.model_dump(include=given)}
    return settings.model_copy(update=proper)


def _excessive_options(settings: Settings, limits: Limits) -> Iterator[Fault]:
    for typed, value in settings.options.items():
        name = typed.strip().lower()
        limit = f"max_{name}"
        with suppress(ValidationError):  # what is no count is the method's to refuse
            if name in OPTIONS and _count(value) > getattr(limits, limit, math.inf):
                yield Fault(f"/options/{name}", f"{name} is {quoted(value)}; {limits.cite(limit)}")


def read_name(value: Any) -> str:
    """A label that is safe to print and to store: one line of text."""
    if isinstance(value, bool | list | dict):
        raise refusal(f"name is {quoted(value)}; it must be text")
    name = str(value)
    if len(name) > LONGEST_NAME:
        raise refusal(f"name has {len(name)} characters; the limit is {LONGEST_NAME}")
    for character in name:
        if unicodedata.category(character) == "Cs":
            raise refusal("name is in an unknown encoding; save the request as UTF-8")
        if unicodedata.category(character) in ("Cc", "Zl", "Zp"):
            raise refusal(
                f"name holds U+{ord(character):04X}, which is not a printable character; "
                "it must be one line of text"
            )
    return name
