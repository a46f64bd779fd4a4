"""A system whose norm is asked for, as a plant on which the controller has no effect.

Evaluating K = 0 on that plant gives the norm, with an ordinary certificate.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ConfigDict, Field

from service.limits import Limits
from service.parsing.request import Request, parse_evaluation
from solvers.declaring.declared import Declared, Reading
from solvers.declaring.faults import invalid
from solvers.declaring.scalars import Label
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request.fields import Time, optional
from solvers.request.loops.delays import Split
from solvers.request.modes import unreachable_mode
from solvers.request.systems.fields import AnySystem
from solvers.request.systems.models import Model
from solvers.request.systems.reading import Context, read_system


class NormOf(Declared):
    """A stable system, whose H∞ norm is to be found and proved."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"G": "1/(s^2+0.2*s+1)"}]})

    G: AnySystem = Field(description='The system, such as "1/(s^2+0.2*s+1)".')
    time: Time | None = optional("Where the system does not say; continuous by default.")
    name: Label | None = optional("Your label for the job.")


def parse_norm(value: Any, limits: Limits | None = None) -> Request:
    asked = NormOf.read(_under_its_name(value), Reading(limits))
    model = model_of(asked)
    # A dead time that a whole row or column shares is unitary at each frequency.
    if model.delays.any() and Split.of(model.delays, model.nonzero).rest.any():
        detail = "G has dead times that belong to neither an input nor an output"
        raise invalid(f"{detail}, so no state space has its norm", "/G")
    A, B, C, D = _with_a_state(model.realized(), model.time)
    idle = np.zeros((len(A), 1))
    if pole := unreachable_mode(model.time, A, idle):
        cause = f"G is not stable in {model.time.name} time: it has a pole at {pole}"
        unsaid = asked.time is None and isinstance(asked.G, dict) and "time" not in asked.G
        advice = '. If it is discrete, set time to "discrete"' * unsaid
        raise invalid(f"{cause}, so its H∞ norm is infinite{advice}", "/G")
    plant = {"A": A, "B1": B, "C1": C, "D11": D, "B": idle, "C2": idle.T, "time": model.time.name}
    return parse_evaluation(plant | {"K": 0, "name": asked.name}, limits)


def model_of(asked: NormOf) -> Model:
    time = DISCRETE if asked.time == "discrete" else CONTINUOUS
    model = read_system(asked.G, "/G", Context(time))
    if asked.time not in (None, model.time.name):
        raise invalid(f'time is "{asked.time}", but the system is {model.time.name}', "/time")
    return model


def _under_its_name(value: Any) -> Any:
    """The body may also be the system's own object, such as {"num": …, "den": …}."""
    if not isinstance(value, Mapping) or "g" in {name.strip().lower() for name in value}:
        return value
    own = {name: v for name, v in value.items() if name.strip().lower() not in NormOf.model_fields}
    return {name: value[name] for name in value if name not in own} | ({"G": own} if own else {})


def _with_a_state(system: System, time: TimeDomain) -> System:
    """A plant needs one. For a mere gain it is stable, and connected to nothing."""
    if system.order:
        return system
    outputs, inputs = system.D.shape
    A = np.array([[time.boundary - 1.0]])
    return System(A, np.zeros((1, inputs)), np.zeros((outputs, 1)), system.D)
