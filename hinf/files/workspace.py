"""The problem among a file's variables, which may be a whole saved workspace."""

from functools import cache
from typing import Any

import numpy as np

from hinf.conventions import output_fields
from hinf.errors import InvalidInput
from hinf.files.values import SKIPPED, Unreadable, Value, Variables

_OUTPUTS = ("C", "D", "D22")
_TEXTS = ("name", "time", "method")
MOST_LISTED = 10


# The request's fields are looked up on first use: they bring scipy, which JSON files do without.
@cache
def _proper_names() -> dict[str, str]:
    from service.parsing import FIELDS

    return {name.lower(): name for name in (*FIELDS, *_OUTPUTS, "Ts")}


def _is_matrix(name: str | None) -> bool:
    from service.parsing.numbers import GAINS, MATRICES

    return name in (*MATRICES, *GAINS, *_OUTPUTS)


def proper_name(name: str) -> str | None:
    return _proper_names().get(name.strip().lower())


def is_wanted(name: str) -> bool:
    return proper_name(name) is not None


def pick_problem(variables: Variables, outputs: str | None) -> tuple[dict[str, Any], list[str]]:
    """The request, and notes on what was left out of it."""
    variables = _unpacked(variables)
    spellings = _spellings(variables)
    if "C2" in spellings and outputs is None:  # then C is something else
        spellings = {name: given for name, given in spellings.items() if name not in ("C", "D")}
    request = {name: _plain(variables[given], given) for name, given in spellings.items()}
    respelled = {n: given for n, given in spellings.items() if given != n and "A" in variables}
    notes = [f"took {_listed([given])} for {name}" for name, given in respelled.items()]
    if request.pop("Ts", None) == 0 and request.get("time") is None:
        request["time"] = "continuous"
        notes.append("Ts = 0, so the plant is in continuous time")
    if ignored := [name for name in variables if name not in spellings.values()]:
        notes.append(f"ignored {_listed(ignored)}")
    return with_outputs(request, outputs), notes


def with_outputs(request: dict[str, Any], outputs: str | None) -> dict[str, Any]:
    """With C and D turned into the fields that they stand for."""
    rest = {name: value for name, value in request.items() if name.upper() not in ("C", "D")}
    C, D = (request.get(name, request.get(name.lower())) for name in "CD")
    fields = output_fields(C, D, outputs, spelling="--outputs {}")
    if twice := fields.keys() & rest.keys():
        raise InvalidInput(f"it has {min(twice)} already; pass --outputs ignored, or remove it")
    return rest | fields


def _holds_plant(value: Value) -> bool:
    return isinstance(value, dict) and any(proper_name(name) in ("A", "plants") for name in value)


def _unpacked(variables: Variables) -> Variables:
    """With the fields of the one struct that holds the plant, where the variables do not."""
    structs = {n: v for n, v in variables.items() if isinstance(v, dict) and _holds_plant(v)}
    if "A" in variables or "plants" in variables or (_holds_plant(variables) and not structs):
        return variables
    if len(structs) > 1:
        raise InvalidInput(
            f"{_listed(list(structs))} each hold a plant; keep one, as with "
            f"save('plant.mat', '-struct', {min(structs)[:60]!r})"
        )
    for name, struct in structs.items():
        inside = {field.lower() for field in struct}
        outside = {
            f"{n} (outside {name})" if n.lower() in inside else n: v for n, v in variables.items()
        }
        return {n: v for n, v in outside.items() if v is not struct} | struct
    for name, value in variables.items():
        alone = len(variables) == 1 and value is not SKIPPED
        if isinstance(value, Unreadable) and (alone or "ssdata" in str(value)):
            raise _refusal(name, value)
        if isinstance(value, list) and any(map(_holds_plant, value)):
            raise InvalidInput(f"{_listed([name])} holds several plants; for one K, name it plants")
    found = f"only {_listed(list(variables))}" if variables else "nor any other variable"
    raise InvalidInput(f"it has no matrix A, {found}; name the matrices A, B, Q and R")


def _spellings(variables: Variables) -> dict[str, str]:
    """For each field, the variable that gives it. The exact spelling comes first."""
    spellings: dict[str, str] = {}
    for given, value in variables.items():
        name = proper_name(given)
        if name is None or (given != name and name in variables):
            continue
        if _is_something_else(name, value, in_other_case=given != name and "A" in variables):
            continue
        if name in spellings:
            raise InvalidInput(f"{spellings[name]!r} and {given!r} both name {name}; keep one")
        spellings[name] = given
    return spellings


def _is_something_else(name: str, value: Value, in_other_case: bool) -> bool:
    """Whether a variable only shares its name with a field, or says nothing."""
    array = value if isinstance(value, np.ndarray) else None
    if name in _TEXTS:  # `time` is often a signal
        return array is not None
    if name == "Ts":  # only 0 matters: a discrete plant needs no step
        return array is None or bool(array.any())
    if name == "D22" and array is not None and not array.any():  # any other, the service refuses
        return True
    # Beside a capital A, a small c1 is a damper's constant.
    optional = _is_matrix(name) and name not in ("B", "Q", "R")
    return in_other_case and optional and (array is None or array.size <= 1)


def _plain(value: Value, name: str) -> Any:
    """As JSON holds it."""
    if isinstance(value, Unreadable):
        raise _refusal(name, value)
    if isinstance(value, dict):
        return {field: _plain(item, f"{name}.{field}") for field, item in value.items()}
    if isinstance(value, list):
        return [_plain(item, f"{name}({i})") for i, item in enumerate(value, 1)]
    if isinstance(value, str):
        return value.strip() or None
    if value.size == 1 and not _is_matrix(proper_name(name.rpartition(".")[2])):
        return float(value.item())
    return value.astype(float).tolist() if value.size else None


def _refusal(name: str, reason: Unreadable) -> InvalidInput:
    shown = _listed([name])
    return InvalidInput(f"{shown} {str(reason).replace('{name}', shown)}")


def _listed(names: list[str]) -> str:
    shown = [name[:60] if name.isprintable() else ascii(name[:60]) for name in names[:MOST_LISTED]]
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(shown) + more
