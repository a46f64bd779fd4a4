"""Making systems, and taking them apart."""

import math
from dataclasses import replace

import numpy as np

from hinf.files.script.library.table import FUNCTIONS, function
from hinf.files.script.lti import algebra
from hinf.files.script.lti.conversions import (
    MOST_STATES_AS_POLYNOMIALS,
    as_state_space,
    as_transfer,
    cancelled,
    characteristic,
    companion,
    minimal,
    polynomials,
    response,
)
from hinf.files.script.lti.properties import coefficients, get_property, set_properties
from hinf.files.script.lti.systems import (
    Augmented,
    Ratio,
    StateSpace,
    System,
    Transfer,
    as_system,
    like,
    ratio,
    static,
    undelayed,
)
from hinf.files.script.meter import admit, choose_states
from hinf.files.script.values import (
    Cell,
    Unknown,
    Value,
    integer,
    is_empty,
    matrix,
    number,
    real,
    scalar,
    text,
    vector,
)
from hinf.files.values import Array

CANCELLATION = math.sqrt(np.finfo(float).eps)
"""`minreal`'s default tolerance."""

FUNCTIONS["get"] = lambda system, name: get_property(as_system(system), text(name))
FUNCTIONS["order"] = lambda system: number(len(as_state_space(as_system(system)).A))
FUNCTIONS["isct"] = lambda system: number(as_system(system).Ts == 0)
FUNCTIONS["isdt"] = lambda system: number(as_system(system).Ts != 0)


def _finished(system: System, rest: tuple[Value, ...]) -> System:
    """After a model's data may come its step, and then pairs of a property and its value."""
    if rest and not isinstance(rest[0], str):
        system, rest = replace(system, Ts=-1.0 if is_empty(rest[0]) else scalar(rest[0])), rest[1:]
    return set_properties(system, *rest)


@function("ss", "pck", "ltisys")
def ss(*given: Value) -> System:
    if isinstance(given[0], System):
        options = [text(option) for option in given[1:]]
        is_minimal = bool(options) and options[0].startswith("min")
        if isinstance(given[0], Augmented):
            return given[0]
        system = as_state_space(given[0])
        return minimal(system) if is_minimal else set_properties(system, *given[1:])
    if len(given) == 1 or isinstance(given[1], str):
        return set_properties(static(real(given[0])), *given[1:])
    A, B, C, D = map(real, given[:4])
    if not A.size:
        return _finished(static(D), given[4:])
    C = C if C.size else np.zeros((0, len(A)))
    if not D.any() and D.size <= 1:
        admit(len(C), B.shape[1])
        D = np.zeros((len(C), B.shape[1]))
    return _finished(StateSpace(A, B, C, D), given[4:])


def _converted(*given: Value) -> System | None:
    """What `tf` and `zpk` both make of 's', of a gain and of a system."""
    first, *rest = given
    if isinstance(first, str):
        if first not in ("s", "p", "z", "q"):
            raise Unknown(f"the variable {first[:20]!r} is not known here")
        variable = Transfer([[Ratio(np.array([1.0, 0.0]), np.ones(1))]], Ts=-float(first in "zq"))
        return _finished(variable, tuple(rest))
    if isinstance(first, System):
        if isinstance(first, StateSpace) and len(first.A) <= MOST_STATES_AS_POLYNOMIALS:
            return set_properties(as_transfer(first), *rest)
        if not isinstance(first, Transfer):
            choose_states()  # it keeps its matrices, which MATLAB forgets
        return set_properties(first, *rest)
    return set_properties(as_system(first), *rest) if not rest or isinstance(rest[0], str) else None


def _grid(value: Value) -> Array:
    return (value if isinstance(value, Cell) else Cell.of([[value]])).items


@function("tf")
def tf(*given: Value) -> System:
    if system := _converted(*given):
        return system
    nums, dens = np.broadcast_arrays(_grid(given[0]), _grid(given[1]))
    entries = [
        [ratio(vector(num), vector(den)) for num, den in zip(*rows, strict=True)]
        for rows in zip(nums, dens, strict=True)
    ]
    return _finished(Transfer(entries), given[2:])


@function("nd2sys")
def nd2sys(num: Value, den: Value, gain: Value = None) -> System:
    return algebra.scale(1 if gain is None else scalar(gain), tf(num, den))


@function("zpk")
def zpk(*given: Value) -> System:
    if system := _converted(*given):
        return system
    grids = np.broadcast_arrays(_grid(given[0]), _grid(given[1]), real(given[2]))
    entries = [
        [ratio(k * _monic(z), _monic(p)) for z, p, k in zip(*rows, strict=True)]
        for rows in zip(*grids, strict=True)
    ]
    return _finished(Transfer(entries), given[3:])


def _monic(roots: Value) -> Array:
    admit(vector(roots).size, vector(roots).size)
    return np.atleast_1d(np.poly(vector(roots)))


@function("pid")
def pid(*gains: Value) -> System:
    if not 1 <= len(gains) <= 4:
        raise Unknown("only a continuous pid(Kp, Ki, Kd, Tf) is known here")
    Kp, Ki, Kd, Tf = [*map(scalar, gains), 0.0, 0.0, 0.0][:4]
    terms = [([Kp], [1.0]), ([Ki], [1.0, 0.0]), ([Kd, 0.0], [Tf, 1.0])]
    P, I, D = (tf(number(num), number(den)) for num, den in terms)  # noqa: E741
    return algebra.add(algebra.add(P, I), D)


@function("ssdata", "unpck", "ltiss")
def ssdata(system: Value) -> tuple[Array, ...]:
    model = as_state_space(undelayed(as_system(system)))
    return (*model.matrices, number(model.Ts))


@function("tfdata")
def tfdata(system: Value, form: Value = None) -> tuple[Value, ...]:
    cells = coefficients(undelayed(as_system(system)))
    as_vectors = form is not None and text(form).startswith("v") and system.shape == (1, 1)
    return (*(cell.flat()[0] if as_vectors else cell for cell in cells), number(system.Ts))


@function("tf2ss")
def tf2ss(num: Value, den: Value) -> tuple[Array, ...]:
    below = ratio(np.ones(1), vector(den)).den
    return companion([Ratio(ratio(row, below).num, below) for row in real(num)]).matrices


@function("ss2tf")
def ss2tf(A: Value, B: Value, C: Value, D: Value, column: Value = None) -> tuple[Array, Array]:
    A, B, C, D = as_state_space(ss(A, B, C, D)).matrices
    j = 0 if column is None and B.shape[1] == 1 else integer(column) - 1
    if j < 0 or len(A) > MOST_STATES_AS_POLYNOMIALS:
        raise Unknown(
            f"ss2tf needs an input from 1 on, and {MOST_STATES_AS_POLYNOMIALS} states at most"
        )
    nums = [polynomials(A, B[:, j], c, d).num for c, d in zip(C, D[:, j], strict=True)]
    padded = [np.pad(num, (len(A) + 1 - num.size, 0)) for num in nums]
    return np.array(padded), number(characteristic(A))


@function("ss2ss")
def ss2ss(system: Value, T: Value) -> System:
    (A, B, C, D), inverse = as_state_space(as_system(system)).matrices, np.linalg.inv(real(T))
    return like(StateSpace(T @ A @ inverse, T @ B, C @ inverse, D), system)


@function("minreal")
def minreal(system: Value, tolerance: Value = None, _verbose: Value = None) -> System:
    given = CANCELLATION if tolerance is None or is_empty(tolerance) else scalar(tolerance)
    is_wide = given > 100 * CANCELLATION
    if isinstance(system, Transfer):
        entries = [[cancelled(entry, given) for entry in row] for row in system.entries]
        origin = minimal(system.origin) if system.origin and not is_wide else None
        return replace(system, entries=entries, origin=origin)
    if is_wide:
        raise Unknown("minreal with a wide tolerance changes a system in a way not known here")
    return system if isinstance(system, Augmented) else minimal(as_state_space(as_system(system)))


@function("balreal", "prescale", "sminreal", "canon", "ssbal", "balance")
def in_other_states(system: Value, *_: Value) -> System:
    """The same response, in states that only MATLAB could tell."""
    if not isinstance(system, System):
        raise Unknown("a matrix is balanced in a way not known here")
    choose_states()
    return system


@function("dcgain")
def dcgain(system: Value) -> Array:
    model = as_state_space(as_system(system))
    return number(response(model, float(model.Ts != 0)))


@function("evalfr")
def evalfr(system: Value, at: Value) -> Array:
    return number(response(as_state_space(undelayed(as_system(system))), matrix(at).item()))
