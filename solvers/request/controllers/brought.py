"""A controller that the user brings, as K0 or as the K to evaluate: a matrix, a system or a PID."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from solvers.arrays import Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.matrices import Axes
from solvers.declaring.scalars import decimal_in
from solvers.declaring.shapes import U, Y
from solvers.problem.pid import TERMS, Gains, Pid
from solvers.problem.problem import Problem
from solvers.request.controllers.checks import shaped_like_controller
from solvers.request.controllers.choice import Setting
from solvers.request.controllers.pid import PidForm
from solvers.request.systems.controllers import read_controller
from solvers.request.systems.fields import SystemSchema, written_system


def read_brought(value: Any, name: str, reading: Reading) -> Any:
    if isinstance(value, PidForm):
        return value
    if isinstance(value, Mapping) and {str(key).strip().title() for key in value} & {*TERMS}:
        return PidForm.read(value, reading)
    if _is_system(value):
        return written_system(value, name, reading)
    return Axes(U, Y).read(value, name, reading)


def _is_system(value: Any, depth: int = 0) -> bool:
    """Whether it has an object in it, or a text that is no number."""
    if isinstance(value, list | tuple) and depth < 2:
        return any(type(item) is not float and _is_system(item, depth + 1) for item in value)
    return isinstance(value, Mapping) or (isinstance(value, str) and decimal_in(value) is None)


def _brought(value: Any, info: ValidationInfo) -> Any:
    return read_brought(value, str(info.field_name), Reading.of(info))


Brought = Annotated[Any, PlainValidator(_brought, json_schema_input_type=SystemSchema | PidForm)]


def as_gain(brought: Any, name: str, setting: Setting, problem: Problem | None = None) -> Matrix:
    """K = [D C; B A]. A PID gets the states of the problem's own, if that is a PID too."""
    plant = setting.plant
    if isinstance(brought, np.ndarray):
        return shaped_like_controller(name, brought, plant)
    if not isinstance(brought, PidForm):
        return read_controller(brought, name, plant.gain_shape, plant.time, setting.step).gain
    faults = Faults()
    with faults.gathered(f"/{name}"):
        given = brought.fixed().structure(setting)
        if given.lowest.terms[2].any() and brought.Tf is None:
            detail = "a Kd needs Tf, the time constant of its filter; Kd/(10·Kp) is a common one"
            raise invalid(detail, "/Tf")
        if given.size:
            raise invalid(f"{name} must give each gain, and Tf, as a number and not as a range")
    faults.raise_any()
    own = problem and problem.controller
    return _restated(given, own, name) if isinstance(own, Pid) else given.gain_of(given.lowest)


def _restated(given: Pid, own: Pid, name: str) -> Matrix:
    terms, Tf = given.lowest
    gains = Gains(terms, Tf if terms[2].any() else float(np.sqrt(own.lowest.Tf * own.highest.Tf)))
    for term, value, allowed in zip(
        (*TERMS, "Tf"), _listed(gains), _listed(own.bounded(gains)), strict=True
    ):
        if np.any(value != allowed):
            raise invalid(
                f"{name} has a {term} that `controller` does not allow", f"/{name}/{term}"
            )
    return own.gain_of(gains)


def _listed(gains: Gains) -> list[Any]:
    return [*gains.terms, gains.Tf]
