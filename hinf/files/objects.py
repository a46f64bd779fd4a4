"""Objects in a saved workspace. Octave's systems hold plain fields; MATLAB's are opaque."""

from typing import Any

import numpy as np

from hinf.files.values import Model, Unreadable, Value

_SYSTEMS = ("ss", "tf", "zpk", "idss")


def an_object(kind: str, fields: "Value | None" = None) -> Value:
    if isinstance(fields, dict):
        if kind in ("lti", "tfpoly"):  # the parts of a system
            return fields
        if kind in _SYSTEMS and (model := _model(fields)):
            return model
    if kind in _SYSTEMS:
        fix = "run [A, B, C, D] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', 'Q', 'R')"
    else:
        fix = "save it after {name} = " + ("char({name})" if kind == "string" else "double({name})")
    return Unreadable(f"is an object of class {kind[:40]!r}, not plain data; {fix}")


def _model(given: dict[str, Any]) -> Model | None:
    """Only where the time domain is known, and no descriptor or dead time would be lost."""
    parent = given["lti"] if isinstance(given.get("lti"), dict) else {}
    fields = {name.lower(): value for name, value in (parent | given).items()}
    step = fields.get("tsam", fields.get("ts"))
    extras = [value for name, value in fields.items() if name == "e" or "delay" in name]
    if not isinstance(step, np.ndarray) or step.size != 1:
        return None
    if any(not isinstance(extra, np.ndarray) or extra.any() for extra in extras):
        return None
    Ts = 0.0 if step.item() == -2 else float(step.item())  # Octave's mark for a static gain
    if all(isinstance(fields.get(name), np.ndarray) for name in "abcd"):
        return Model({name.upper(): fields[name].tolist() for name in "abcd"}, Ts)
    match fields:
        case {"num": [{"poly": np.ndarray() as num}], "den": [{"poly": np.ndarray() as den}]}:
            return Model({"num": num.ravel().tolist(), "den": den.ravel().tolist()}, Ts)
    return None
