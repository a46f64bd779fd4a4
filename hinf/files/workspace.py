"""The problem among a file's variables, which may be a whole saved workspace."""

from typing import Any

import numpy as np

from hinf.conventions import output_fields
from hinf.errors import InvalidInput
from hinf.files.locating import Choices, is_loop, locate, refusal
from hinf.files.names import LOOP, MATRICES, STEPS, proper_name
from hinf.files.pages import as_plants
from hinf.files.values import Model, Unreadable, Value, Variables, listed

_TEXTS = ("name", "time", "method")
_CONTROLLERS = ("full", "least", "pid", "pi", "pd")
_LISTS = ("num", "den", "zeros", "poles", "inputs", "outputs")
"""A vector under one of these names is a flat list, even of one entry."""


def pick_problem(
    variables: Variables, outputs: str | None, choices: Choices, pages_first: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """The request, and notes on what it was taken from."""
    refuse_a_result(variables)
    notes: list[str] = []
    variables = locate(variables, choices, notes)
    spellings = _spellings(variables, set(choices.sources))
    if "C2" in spellings and outputs is None:  # then C is something else
        spellings = {name: given for name, given in spellings.items() if name not in ("C", "D")}
    _settle_B2(spellings, variables, "B" in choices.sources)
    respelled = {n: given for n, given in spellings.items() if given != n and "A" in variables}
    notes += [f"took {listed([given])} for {name}" for name, given in respelled.items()]
    fields = as_plants({n: variables[given] for n, given in spellings.items()}, pages_first, notes)
    request = {name: plain(value, name, spellings.get(name)) for name, value in fields.items()}
    if isinstance(G := fields.get("G"), Model):
        request = _domain_of(G, fields) | request
    for name in STEPS:
        if request.pop(name, None) == 0 and request.get("time") is None:
            request["time"] = "continuous"
            notes.append(f"{name} = 0, so the plant is in continuous time")
    if ignored := [name for name in variables if name not in spellings.values()]:
        notes.append(f"ignored {listed(ignored)}")
    return with_outputs(request, outputs), notes


def refuse_a_result(variables: dict[str, Any]) -> None:
    """A saved controller may have an A and a B, which are not a plant's."""
    if {"J", "upper_bound"} <= variables.keys() and not variables.keys() & {
        "Q",
        "C1",
        "G",
        "plants",
    }:
        raise InvalidInput("it is a saved controller, not a problem; give the file of its plant")


def with_outputs(request: dict[str, Any], outputs: str | None) -> dict[str, Any]:
    """With C and D turned into the fields that they stand for, in each of `plants` too."""
    request = _outputs_of_one(request, outputs)
    plants = request["plants"] if isinstance(request.get("plants"), list) else []
    if plants and all(isinstance(plant, dict) for plant in plants):
        request["plants"] = [_outputs_of_one(plant, outputs) for plant in plants]
    elif outputs == "measured" and not {"C2", "G"} & set(map(proper_name, request)):
        raise InvalidInput("it has no C for --outputs measured; name one, as with --map C=H")
    return request


def _outputs_of_one(plant: dict[str, Any], outputs: str | None) -> dict[str, Any]:
    rest = {name: value for name, value in plant.items() if name.upper() not in ("C", "D")}
    C, D = (plant.get(name, plant.get(name.lower())) for name in "CD")
    fields = output_fields(C, D, outputs, spelling="--outputs {}")
    if twice := fields.keys() & rest.keys():
        raise InvalidInput(f"it has {min(twice)} already; pass --outputs ignored, or remove it")
    return rest | fields


def _spellings(variables: Variables, chosen: set[str]) -> dict[str, str]:
    """For each field, the variable that gives it. The exact spelling comes first."""
    spellings: dict[str, str] = {}
    loop = "G" in chosen or is_loop(variables)
    for given in variables:
        name = proper_name(given)
        if name is None or (given != name and name in variables):
            continue
        if name not in chosen:
            # Beside a loop, A and B are what G was made from; beside A, G is a noise's way in.
            of_other_form = name in MATRICES - {"K0", "mask"} if loop else name in LOOP
            if of_other_form or _is_something_else(name, given, variables):
                continue
        if name in spellings:
            raise InvalidInput(f"{spellings[name]!r} and {given!r} both name {name}; keep one")
        spellings[name] = given
    return spellings


def _is_something_else(name: str, given: str, variables: Variables) -> bool:
    """Whether a variable only shares its name with a field, or says nothing."""
    value = variables[given]
    array = value if isinstance(value, np.ndarray) else None
    first = value[0] if isinstance(value, list) and value else value
    keys = first.keys() if isinstance(first, dict) else set[str]()
    if name in _TEXTS:  # `time` is often a signal
        return array is not None
    if name in STEPS:  # only 0 matters: a discrete plant needs no step
        return array is None or bool(array.any())
    if name == "controller":  # often an earlier design
        is_word = isinstance(value, str) and value.strip().lower() in _CONTROLLERS
        return not (is_word or keys & {"order", "kind"})
    if name == "goals":
        return "kind" not in keys
    if name == "names":
        return not (keys and keys <= set("xuwyz"))
    if name == "parameters":  # numbers have no use for them
        return not (keys and isinstance(variables.get("G"), str))
    if name in LOOP:  # w1 is a frequency
        return given != name
    if name == "N":  # often a count, or a prefilter
        B = getattr(variables.get("B", variables.get("b")), "shape", ())
        fits = array is not None and array.size > 1 and array.shape[:2] == B[:2]
        return not (fits and "Q" in map(proper_name, variables))
    if name == "D22" and array is not None and not array.any():
        return True
    # Beside a capital A, a small c1 is a damper's constant.
    optional = name in MATRICES and name not in ("B", "Q", "R")
    return given != name and "A" in variables and optional and (array is None or array.size <= 1)


def _settle_B2(spellings: dict[str, str], variables: Variables, is_chosen: bool) -> None:
    """In the textbooks the controls enter by B2, and B is [B1 B2]."""
    B, B1, B2 = (variables.get(spellings.get(name, "")) for name in ("B", "B1", "B2"))
    given = spellings.pop("B2", None)
    if given is None or is_chosen or (B is not None and B1 is None):
        return
    if B is not None and not _is_made_of(B, B2) and not _is_made_of(B, B1, B2):
        raise InvalidInput(
            "it has B1 and B2, and a B that is not [B1 B2]; say which takes the controls, with "
            "--map B=B2 or --map B=B"
        )
    spellings["B"] = given


def _is_made_of(whole: Value, *parts: "Value | None") -> bool:
    arrays = [part for part in parts if isinstance(part, np.ndarray) and part.ndim]
    if len(arrays) < len(parts) or not isinstance(whole, np.ndarray) or not whole.ndim:
        return False
    columns = [column for array in arrays for column in array.T.reshape(-1, len(array)).tolist()]
    return bool(whole.size) and columns == whole.T.reshape(-1, len(whole)).tolist()


def _domain_of(G: Model, fields: dict[str, Any]) -> dict[str, Any]:
    for name, W in fields.items():
        is_dynamic = isinstance(W, Model) and len(W.fields.get("A") or W.fields["den"][1:]) > 0
        if is_dynamic and name != "G" and (W.delay or bool(W.step) != bool(G.step)):
            raise InvalidInput(f"{name} has a dead time, or another time domain than G; match them")
    return {"time": "discrete" if G.step else "continuous"} | (
        {"delay": G.delay} if G.delay else {}
    )


def plain(value: Value, field: str, name: str | None = None) -> Any:
    """As JSON holds it. `name` is what the file calls it."""
    name = name or field
    if isinstance(value, Unreadable):
        raise refusal(name, value)
    if isinstance(value, Model):
        return value.fields
    if isinstance(value, dict):
        if field == "parameters":
            return {
                key: np.squeeze(plain(item, key, f"{name}.{key}")).tolist()
                for key, item in value.items()
            }
        return {key: plain(item, key, f"{name}.{key}") for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item, field, f"{name}({i})") for i, item in enumerate(value, 1)]
    if isinstance(value, str):
        return value.strip() or None
    if field in _LISTS and value.size in (0, max(value.shape, default=1)):
        return value.astype(float).ravel().tolist()
    if value.size == 1 and proper_name(field) not in MATRICES:
        return float(value.item())
    if field in ("Kp", "Ki", "Kd", "Tf") and value.shape == (1, 2):  # [low high]
        return value.astype(float).ravel().tolist()
    return value.astype(float).tolist() if value.size else None
