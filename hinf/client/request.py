"""From arrays and systems to the body of a request."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from hinf.client.systems import as_fields, is_system, period_of, time_of
from hinf.conventions import Outputs, output_fields
from hinf.errors import InvalidInput
from hinf.fields import Keywords

_WEIGHTS = ("W1", "W2", "W3", "Wd")
_TUPLES = {2: ("num", "den"), 3: ("zeros", "poles", "gain"), 4: ("A", "B", "C", "D")}


class Arguments(Keywords, total=False):
    """The keywords of a call: the request's fields, and two that are not in its body."""

    outputs: Outputs | None
    idempotency_key: str | None


def build_request(A: Any, B: Any, Q: Any, R: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    """`A` may also be a whole request, or a model that takes the place of A and B, or of G."""
    if isinstance(A, Mapping):
        return with_systems(overridden(A, {"B": B, "Q": Q, "R": R, **fields}))
    if B is None and fields.get("G") is None and _is_process(A, fields):
        return with_systems(overridden({}, {**fields, "G": A, "Q": Q, "R": R}))
    if B is None and (isinstance(A, str | PathLike) or hasattr(A, "request")):
        raise InvalidInput("to send a file, pass hinf.files.read_problem(path).request")
    if not is_system(A):
        return with_systems(overridden({}, {"A": A, "B": B, "Q": Q, "R": R, **fields}))
    weights = [weight for weight in (B, Q, R) if weight is not None]
    if len(weights) not in (0, 2):
        raise InvalidInput("a model holds A and B: follow it with both Q and R, or with neither")
    request = dict(zip("QR", weights, strict=False)) | _with_model(A, dict(fields))
    return with_systems(overridden({}, request))


def norm_request(system: Any, time: str | None) -> dict[str, Any]:
    """The body of `POST /norm`. A tuple is (num, den), (zeros, poles, gain) or (A, B, C, D)."""
    if isinstance(system, tuple) and len(system) in _TUPLES:
        system = dict(zip(_TUPLES[len(system)], system, strict=True))
    return overridden({}, {"G": _written(system, [], "G"), "time": time})


def with_systems(request: Mapping[str, Any]) -> dict[str, Any]:
    """With each system written out. A discrete G brings its period, which all must share."""
    if isinstance(plants := request.get("plants"), list | tuple):
        listed = [{"G": p} if is_system(p) and _is_process(p, request) else p for p in plants]
        request = {**request, "plants": listed}
    periods: list[tuple[str, float]] = []
    written: dict[str, Any] = _written(request, periods)
    known = {period: name for name, period in periods}
    step = request.get("sample_time")
    if len(known) > 1 or (known and isinstance(step, int | float) and step not in known):
        said = [f"{name} has dt = {period:g}" for period, name in known.items()]
        said += [f"sample_time is {step}"] if step is not None else []
        raise InvalidInput(f"{', but '.join(said)}; a loop has one period")
    own = next((period for name, period in periods if name == "G"), None)
    return written | ({"sample_time": own} if own else {})


def overridden(request: Mapping[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    """`request` with the fields that are not None, which replace its own in any letter case."""
    given = {name: value for name, value in fields.items() if value is not None}
    taken = {name.lower() for name in given}
    return {name: v for name, v in request.items() if name.strip().lower() not in taken} | given


def encode(body: Any) -> bytes:
    """NaN and infinity are sent as they are: the service's refusal says where they stand."""
    return json.dumps(body, default=_plain, separators=(",", ":")).encode()


def _is_process(model: Any, fields: Mapping[str, Any]) -> bool:
    """Whether a model that stands for the plant is a loop's G, and not the matrices A and B."""
    weighted = any(fields.get(name) is not None for name in _WEIGHTS)
    return weighted or (is_system(model) and not hasattr(model, "A") and fields.get("Q") is None)


def _written(value: Any, periods: list[tuple[str, float]], name: str = "") -> Any:
    """The value of the field `name`, with its systems written out and their `periods` noted."""
    if name in ("G", *_WEIGHTS) and _is_as_scipy_writes(value):
        value = dict(zip(_TUPLES[len(value)], value, strict=True))
    if name in ("plants", "G", *_WEIGHTS) and isinstance(value, list | tuple):
        return [_written(item, periods, name) for item in value]
    if is_system(value) and name != "plants":
        periods += [(name, period)] if (period := period_of(value)) else []
        value = as_fields(value)
    if isinstance(value, Mapping):
        return {key: _written(item, periods, key) for key, item in value.items()}
    if name in ("zeros", "poles") and isinstance(value, list | tuple | np.ndarray):
        return [[x.real, x.imag] if isinstance(x, complex) else x for x in value]
    return value


def _is_as_scipy_writes(value: Any) -> bool:
    """(num, den), (zeros, poles, gain) or (A, B, C, D), and not the rows of a matrix of systems."""
    if not (isinstance(value, tuple) and len(value) in _TUPLES):
        return False
    lists = [item for item in value if isinstance(item, list | tuple | np.ndarray)]
    entries = [*value, *(entry for item in lists for entry in item)]
    return bool(lists) and not any(isinstance(e, str | Mapping) or is_system(e) for e in entries)


def _with_model(model: Any, fields: dict[str, Any]) -> dict[str, Any]:
    if not all(hasattr(model, name) for name in "ABCD"):
        raise InvalidInput(
            f"a {type(model).__name__} has no state for Q to weigh; give it as G, with weights "
            "such as W1 and W2, or convert it with control.ss()"
        )
    outputs = output_fields(model.C, model.D, fields.pop("outputs", None), spelling='outputs="{}"')
    if twice := [name for name in outputs if fields.get(name) is not None]:
        raise InvalidInput(f'{twice[0]} is given, and so is the model\'s; pass outputs="ignored"')
    asked, stated = fields.get("time"), time_of(model)
    if stated is None and asked is None:
        raise InvalidInput('the model\'s dt is None; pass time="continuous" or time="discrete"')
    if model.dt is not None and asked and str(asked).lower() != stated:
        raise InvalidInput(f"time={asked!r}, but the model's dt = {model.dt} makes it {stated}")
    return fields | outputs | {"A": model.A, "B": model.B, "time": asked or stated}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if is_system(value):
        raise InvalidInput(
            'in a list, give a model as {"G": model}, or as its matrices: {"A": model.A, "B": ...}'
        )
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
