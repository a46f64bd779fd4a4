"""The fields of a request that say how to solve it, and its label."""

import unicodedata
from typing import Any

from pydantic import ValidationError

from service.limits import Limits
from service.parsing.faults import Faults, quoted, refusal
from service.parsing.numbers import read_number
from service.parsing.wording import explain
from solvers import Fault, Settings

LONGEST_NAME = 256
"""Characters: any file's name fits."""

_NUMBERS = ("tolerance", "target", "time_limit", "max_iterations", "seed")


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


def read_name(value: Any) -> str:
    """A label that is safe to print and to store: one line of text."""
    if isinstance(value, bool | list | dict):
        raise refusal(f"name is {quoted(value)}; it must be text")
    name = str(value)
    if len(name) > LONGEST_NAME:
        raise refusal(f"name has {len(name)} characters; the limit is {LONGEST_NAME}")
    for character in name:
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
            raise refusal(
                f"name holds U+{ord(character):04X}, which is not a printable character; "
                "it must be one line of text"
            )
    return name
