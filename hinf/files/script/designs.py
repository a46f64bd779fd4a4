"""The problem that each design call states."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.script.exchange import cannot_follow, system_fields
from hinf.files.script.library.models import ss
from hinf.files.script.lti.conversions import as_state_space
from hinf.files.script.lti.systems import (
    Augmented,
    StateSpace,
    System,
    as_system,
    common_step,
    undelayed,
)
from hinf.files.script.meter import METER
from hinf.files.script.scope import Variable
from hinf.files.script.values import Unknown, Value, integer, is_empty, number, real, scalar
from hinf.files.values import Array

_RICCATI = {"care": False, "icare": False, "dare": True, "idare": True}
"""Whether each is discrete."""


@dataclass(frozen=True)
class Call:
    name: str
    arguments: list[Value]
    typed: list[str]
    place: str
    variables: dict[str, Variable]
    chose_states: bool
    loop: str | None
    doubt: Unknown | None
    taken: dict[str, int] = field(default_factory=dict)
    """The argument that each part of the problem was taken from."""
    notes: list[str] = field(default_factory=list)

    @property
    def is_dual(self) -> bool:
        """lqr(A', C', ...) designs an observer."""
        flipped = [re.fullmatch(r"[^\[].*'|transpose\(.*", typed) for typed in self.typed[:2]]
        return len(flipped) == 2 and all(flipped)

    @property
    def is_secondary(self) -> bool:
        return self.is_dual or self.name in _RICCATI

    def take(self, role: str, read: Callable[[Value], Any] = real) -> Any:
        """The next argument, or None if there is none or it is []."""
        index = len(self.taken)
        if index == len(self.arguments):
            return None
        self.taken[role], value = index, self.arguments[index]
        try:
            if isinstance(value, Unknown):
                raise value
            return None if is_empty(value) else read(value)
        except Unknown as unknown:
            why = cannot_follow(Unknown(unknown.reason, unknown.place or self.place))
            raise InvalidInput(f"{role} of the {self.name} on {self.place} {why}") from None

    def need(self, role: str, read: Callable[[Value], Any] = real) -> Any:
        if (value := self.take(role, read)) is None:
            raise InvalidInput(f"the {self.name} on {self.place} is given no {role}; add it")
        return value

    def has_system(self, most_arguments: int) -> bool:
        first = self.arguments[0] if self.arguments else None
        is_short = isinstance(first, Unknown) and len(self.arguments) <= most_arguments
        return isinstance(first, System) or is_short


def _model(value: Value) -> StateSpace:
    return as_state_space(undelayed(as_system(value)))


def _time(is_discrete: bool | float) -> dict[str, str]:
    return {"time": "discrete" if is_discrete else "continuous"}


def _weights(
    call: Call, states: int, inputs: int, with_N: bool = True
) -> tuple[Array, Array, Array]:
    """One number stands for a multiple of I, as in MATLAB."""
    Q, R = call.need("Q"), call.need("R")
    Q, R = (W.item() * np.eye(n) if W.size == 1 else W for W, n in ((Q, states), (R, inputs)))
    N = call.take("N") if with_N else None
    return Q, R, np.zeros((states, inputs)) if N is None or not N.any() else N


def _state_feedback(call: Call, A: Array, B: Array, Q: Array, R: Array, N: Array) -> dict[str, Any]:
    if call.chose_states or METER.get().chose_states:
        raise InvalidInput(
            f"the {call.name} on {call.place} weighs states that MATLAB chooses itself, as in "
            "ss(tf(...)), so a gain for ours would not fit them; write A and B out, or use tf2ss"
        )
    matrices = {"A": A, "B": B, "Q": Q, "R": R} | ({"N": N} if N.any() else {})
    return {name: M.tolist() for name, M in matrices.items()}


def _regulator(call: Call, is_discrete: bool) -> dict[str, Any]:
    if call.has_system(3):
        system = call.need("the system", _model)
        A, B = system.A, system.B
        if is_discrete and not system.Ts:
            raise Unknown("the system is continuous; sample it with c2d, or call lqr")
        is_discrete = bool(system.Ts)
    else:
        A, B = call.need("A"), call.need("B")
    if call.name in _RICCATI and len(call.arguments) == 3:
        weights = call.need("Q"), np.eye(B.shape[1]), np.zeros(1)
    else:
        weights = _weights(call, *B.shape)
    if not all(map(is_empty, call.arguments[len(call.taken) :])):
        raise Unknown("there are arguments past N, such as a descriptor's E")
    return _state_feedback(call, A, B, *weights) | _time(is_discrete)


def _sampled_regulator(call: Call) -> dict[str, Any]:
    A, B = call.need("A"), call.need("B")
    request = _state_feedback(
        call, A, B, *_weights(call, len(B), B.shape[1], len(call.arguments) > 5)
    )
    return request | _time(False) | {"sample_time": call.need("the step", scalar)}


def _output_regulator(call: Call, is_discrete: bool) -> dict[str, Any]:
    """The cost is on y = Cx + Du."""
    if call.has_system(4):
        system = call.need("the system", _model)
        is_discrete = bool(system.Ts)
    else:
        system = as_state_space(ss(*map(call.need, "ABCD")))
    A, B, C, D = system.matrices
    Q, R, N = _weights(call, *D.shape)
    on_inputs = R + D.T @ Q @ D + D.T @ N + N.T @ D
    return _state_feedback(call, A, B, C.T @ Q @ C, on_inputs, C.T @ (Q @ D + N)) | _time(
        is_discrete
    )


def _integral_regulator(call: Call) -> dict[str, Any]:
    """The state gains the integral of r − y, by Euler's forward rule in discrete time."""
    system = call.need("the system", _model)
    (A, B, C, D), step = system.matrices, abs(system.Ts) or 1.0
    kept = np.eye(len(C)) * bool(system.Ts)
    A, B = np.block([[A, np.zeros(C.T.shape)], [-step * C, kept]]), np.vstack([B, -step * D])
    call.notes.append("the state ends with the integral of r − y, as in lqi")
    return _state_feedback(call, A, B, *_weights(call, *B.shape)) | _time(system.Ts)


def _loop(G: System, weights: dict[str, System]) -> dict[str, Any]:
    Ts = common_step(G, *weights.values())
    request = {"G": system_fields(G)} | {n: system_fields(undelayed(W)) for n, W in weights.items()}
    if G.delay and Ts:
        raise Unknown("G has a dead time in samples; multiply it by a power of 1/z")
    return request | ({"delay": G.delay} if G.delay else {}) | _time(Ts)


def _mixed_sensitivity(call: Call) -> dict[str, Any]:
    G = call.need("G", as_system)
    weights = {name: call.take(name, as_system) for name in ("W1", "W2", "W3")}
    return _loop(G, {name: W for name, W in weights.items() if W is not None})


def _is_number(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1


def _general(call: Call) -> dict[str, Any]:
    """The last outputs are the measurements, and the last inputs the controls."""
    P = call.need("P", as_system)
    counts = call.arguments[1:3]
    if call.name == "hinflmi":
        ny, nu = call.need(
            "the sizes", lambda sizes: [integer(number(n)) for n in real(sizes).flat]
        )
    elif P.split and not (len(counts) == 2 and all(map(_is_number, counts))):
        ny, nu = P.split
    else:
        ny, nu = call.need("nmeas", integer), call.need("ncont", integer)
    if isinstance(P, Augmented) and (ny, nu) == P.split:
        return _loop(P.G, P.weights)
    A, B, C, D = _model(P).matrices
    if not (0 < ny < len(D) and 0 < nu < D.shape[1]):
        raise Unknown(
            f"P is {len(D)}×{D.shape[1]}, too small for {ny} measurements and {nu} controls"
        )
    z, y, w, u = slice(-ny), slice(-ny, None), slice(-nu), slice(-nu, None)
    matrices = {"A": A, "B": B[:, u], "B1": B[:, w], "C1": C[z], "C2": C[y]}
    matrices |= {"D11": D[z, w], "D12": D[z, u], "D21": D[y, w]}
    matrices |= {"D22": D[y, u]} if D[y, u].any() else {}
    call.notes.append(f"the controller is for u = −Ky, so it is minus that of {call.name}")
    request: dict[str, Any] = {name: M.tolist() for name, M in matrices.items()}
    return request | _time(P.Ts) | {"controller": {"order": "full"}}


DESIGNS: dict[str, Callable[[Call], dict[str, Any]]] = {
    "lqr": partial(_regulator, is_discrete=False),
    "dlqr": partial(_regulator, is_discrete=True),
    "lqrd": _sampled_regulator,
    "lqry": partial(_output_regulator, is_discrete=False),
    "dlqry": partial(_output_regulator, is_discrete=True),
    "lqi": _integral_regulator,
    "mixsyn": _mixed_sensitivity,
    "hinfsyn": _general,
    "hinflmi": _general,
    "h2syn": lambda call: _general(call) | {"goals": [{"kind": "h2"}]},
    **{name: partial(_regulator, is_discrete=flag) for name, flag in _RICCATI.items()},
}
