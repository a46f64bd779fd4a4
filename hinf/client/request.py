"""From arrays and state-space models to the body of a request."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from hinf.conventions import output_fields
from hinf.errors import InvalidInput


def build_request(A: Any, B: Any, Q: Any, R: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    """`A` may also be a whole request, or a model that takes the place of both A and B."""
    if isinstance(A, Mapping):
        return overridden(A, {"B": B, "Q": Q, "R": R, **fields})
    if B is None and (isinstance(A, str | PathLike) or hasattr(A, "request")):
        raise InvalidInput("to send a file, pass hinf.files.read_problem(path).request")
    if not hasattr(A, "dt"):
        return overridden({}, {"A": A, "B": B, "Q": Q, "R": R, **fields})
    weights = [weight for weight in (B, Q, R) if weight is not None]
    if len(weights) not in (0, 2):
        raise InvalidInput("a model holds A and B: follow it with both Q and R, or with neither")
    return overridden({}, dict(zip("QR", weights, strict=False)) | _with_model(A, dict(fields)))


def overridden(request: Mapping[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    """`request` with the fields that are not None, which replace its own in any letter case."""
    given = {name: value for name, value in fields.items() if value is not None}
    taken = {name.lower() for name in given}
    return {name: v for name, v in request.items() if name.strip().lower() not in taken} | given


def encode(body: Any) -> bytes:
    """NaN and infinity are sent as they are: the service's refusal says where they stand."""
    return json.dumps(body, default=_plain, separators=(",", ":")).encode()


def _with_model(model: Any, fields: dict[str, Any]) -> dict[str, Any]:
    if not all(hasattr(model, name) for name in "ABCD"):
        raise InvalidInput(f"a {type(model).__name__} has no state; convert it with control.ss()")
    outputs = output_fields(model.C, model.D, fields.pop("outputs", None), spelling='outputs="{}"')
    if twice := [name for name in outputs if fields.get(name) is not None]:
        raise InvalidInput(f'{twice[0]} is given, and so is the model\'s; pass outputs="ignored"')
    asked = fields.get("time")
    stated = None if model.dt is None else "discrete" if model.dt else "continuous"
    if stated is None and asked is None:
        raise InvalidInput('the model\'s dt is None; pass time="continuous" or time="discrete"')
    if stated and asked and str(asked).lower() != stated:
        raise InvalidInput(f"time={asked!r}, but the model's dt = {model.dt} makes it {stated}")
    return fields | outputs | {"A": model.A, "B": model.B, "time": stated or asked}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "dt") and hasattr(value, "A"):
        raise InvalidInput('in a list, give a model as its matrices: {"A": model.A, "B": model.B}')
    if hasattr(value, "toarray"):
        value = value.toarray()
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c" and array.imag.any():
            raise InvalidInput("a matrix has complex entries; the plant must be real")
        return (array if array.dtype.kind in "biuU" else array.real.astype(float)).tolist()
    except InvalidInput:
        raise
    except (TypeError, ValueError):
        raise InvalidInput(f"a {type(value).__name__} is not a matrix of numbers") from None
