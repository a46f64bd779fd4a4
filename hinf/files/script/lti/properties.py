"""`sys.A`, `sys.InputName = ...` and the like. Letter case does not count, as in MATLAB."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from hinf.files.script.lti.conversions import as_state_space, as_transfer
from hinf.files.script.lti.systems import StateSpace, System
from hinf.files.script.values import Cell, Unknown, Value, number, real, scalar, text, texts

S = TypeVar("S", bound=System)

_SIGNALS = dict.fromkeys(["u", "inputname", "inputnames", "inname"], "inputs")
_SIGNALS |= dict.fromkeys(["y", "outputname", "outputnames", "outname"], "outputs")
NOMINAL = ("nominalvalue", "nominal", "nom")
"""What is uncertain is held at its nominal value throughout."""
_DELAYS = ("inputdelay", "outputdelay", "iodelay")
_LABELS = {"name", "notes", "userdata", "statename", "statenames", "stname", "displayformat"}
_LABELS |= {"inputunit", "outputunit", "stateunit", "inputgroup", "outputgroup"}


def get_property(system: System, name: str) -> Value:
    key = name.lower()
    if key in ("a", "b", "c", "d"):
        return getattr(as_state_space(system), key.upper())
    if key in ("num", "numerator", "den", "denominator"):
        return coefficients(system)[key.startswith("den")]
    if key in NOMINAL:
        return system
    if key == "ts":
        return number(system.Ts)
    if key in _SIGNALS:
        count = system.shape[_SIGNALS[key] == "inputs"]
        return Cell.of([[label] for label in getattr(system, _SIGNALS[key]) or [""] * count])
    raise Unknown(f"a system's {name[:40]!r} is not known here")


def coefficients(system: System) -> tuple[Cell, Cell]:
    """Numerators and denominators, each pair padded to one length."""
    entries = as_transfer(system).entries
    num, den = (
        [[number(np.pad(e[k], (max(map(len, e)) - len(e[k]), 0))) for e in row] for row in entries]
        for k in (0, 1)
    )
    return Cell.of(num), Cell.of(den)


def set_properties(system: S, *pairs: Value) -> S:
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        system = _set(system, text(name), value)
    return system


def _set(system: S, name: str, value: Value) -> S:
    key = name.lower()
    if key in _LABELS or (key == "variable" and text(value) in ("s", "p", "z")):
        return system
    if key in _SIGNALS:
        labels = signal_names(value, system.shape[_SIGNALS[key] == "inputs"])
        is_input = _SIGNALS[key] == "inputs"
        return replace(system, inputs=labels) if is_input else replace(system, outputs=labels)
    if key == "ts":
        return replace(system, Ts=scalar(value))
    if key in _DELAYS:
        # MATLAB keeps three dead times apart, so a second might replace the first or add to it.
        if system.delay or np.unique(real(value)).size != 1:
            raise Unknown("a system has several dead times; give one, or use pade(...) on each")
        return replace(system, delay=float(real(value).flat[0]))
    if key in ("a", "b", "c", "d") and isinstance(system, StateSpace):
        changes: dict[str, Value] = {key.upper(): real(value)}
        return replace(system, **changes)
    raise Unknown(f"a system's {name[:40]!r} is set, and is not known here")


def signal_names(value: Value, count: int) -> tuple[str, ...]:
    """One name for several signals stands for u(1), u(2) and so on."""
    labels = texts(value)
    if len(labels) == 1 and count > 1:
        return tuple(labels[0] and f"{labels[0]}({i + 1})" for i in range(count))
    if len(labels) != count:
        raise Unknown(f"{count} signals are given {len(labels)} names")
    return tuple(labels)


def find_signals(value: Value, among: tuple[str, ...]) -> list[int]:
    found = []
    for label in texts(value):
        places = [i for i, name in enumerate(among) if label in (name, name.partition("(")[0])]
        if not places:
            raise Unknown(f"no signal is named {label[:40]!r}")
        found += places
    return found
