"""Objects in a saved workspace. Of these only the systems that Octave saves hold plain fields."""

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


def _model(fields: dict[str, Any]) -> Model | None:
    step = fields["lti"].get("tsam") if isinstance(fields.get("lti"), dict) else None
    if not isinstance(step, np.ndarray) or step.size != 1:
        return None
    Ts = 0.0 if step.item() == -2 else float(step.item())  # Octave's mark for a static gain
    if all(isinstance(fields.get(name), np.ndarray) for name in "abcde"):
        is_descriptor = fields["e"].size > 0
        return None if is_descriptor else Model({n.upper(): fields[n].tolist() for n in "abcd"}, Ts)
    match fields:
        case {"num": [{"poly": np.ndarray() as num}], "den": [{"poly": np.ndarray() as den}]}:
            return Model({"num": num.ravel().tolist(), "den": den.ravel().tolist()}, Ts)
    return None
