"""Between a script's values and the variables that every other format gives."""

from typing import Any

import numpy as np

from hinf.files import values as plain
from hinf.files.script.lti.conversions import as_transfer
from hinf.files.script.lti.systems import StateSpace, System, Transfer, ratio
from hinf.files.script.meter import METER
from hinf.files.script.values import Cell, Unknown, Value, number

RUN_IT = "run the script in MATLAB or Octave, then save('plant.mat', '-v7') and give that file"


def cannot_follow(unknown: Unknown) -> str:
    """Goes on from the name of what is needed."""
    return f"cannot be followed: on {unknown.place}, {unknown.reason}; write it out, or {RUN_IT}"


def exported(value: Value) -> plain.Value:
    allowance = METER.get().allowance
    allowance.spend(1)
    if isinstance(value, Unknown):
        return plain.Unreadable(cannot_follow(value))
    if isinstance(value, np.ndarray):
        return plain.complex_matrix() if value.dtype.kind == "c" else value
    if isinstance(value, str):
        return value
    allowance.spend()
    if isinstance(value, dict):
        return {name: exported(item) for name, item in value.items()}
    if isinstance(value, Cell | list):
        return [exported(item) for item in (value.flat() if isinstance(value, Cell) else value)]
    if isinstance(value, StateSpace | Transfer):
        return plain.Model(system_fields(value), value.Ts, value.delay)
    return plain.Unreadable("is a function, or the plant of augw with no design call")


def system_fields(system: System) -> dict[str, Any]:
    """As a request holds it."""
    if isinstance(system, Transfer) and system.origin:
        system = system.origin
    if isinstance(system, StateSpace) and not system.is_static:
        return {name: M.tolist() for name, M in zip("ABCD", system.matrices, strict=True)}
    entries = as_transfer(system).entries
    num, den = ([[entry[k].tolist() for entry in row] for row in entries] for k in (0, 1))
    return (
        {"num": num[0][0], "den": den[0][0]} if system.shape == (1, 1) else {"num": num, "den": den}
    )


def imported(variables: plain.Variables, file: str) -> dict[str, Value]:
    return {name: _imported(value, name, file) for name, value in variables.items()}


def _imported(value: plain.Value, name: str, file: str) -> Value:
    if isinstance(value, np.ndarray):
        return number(value.astype(float))
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return imported(value, file)
    if isinstance(value, plain.Model) and "A" in value.fields:
        matrices = (np.array(value.fields[letter], float, ndmin=2) for letter in "ABCD")
        return StateSpace(*matrices, Ts=value.step, delay=value.delay)
    if isinstance(value, plain.Model):
        entry = ratio(np.array(value.fields["num"]), np.array(value.fields["den"]))
        return Transfer([[entry]], Ts=value.step)
    if isinstance(value, plain.Unreadable):
        return Unknown(f"{file}'s {name[:40]} {str(value).replace('{name}', name[:40])}")
    # A list has lost its shape, and whether it was a cell array.
    return Unknown(f"{name[:40]!r} is loaded from {file}, and is a cell array or a struct array")
