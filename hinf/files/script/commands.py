"""The functions that act on a script's variables, and the words that are known not to."""

import re
from collections.abc import Callable
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from hinf.files.script import symbolic
from hinf.files.script.evaluator import known
from hinf.files.script.flow import Stopped
from hinf.files.script.library.connections import sysic
from hinf.files.script.lti.properties import set_properties
from hinf.files.script.lti.systems import System
from hinf.files.script.scope import Variable
from hinf.files.script.values import EMPTY, Unknown, Value, number, text

if TYPE_CHECKING:
    from hinf.files.script.machine import Machine

_HARMLESS = """
addpath axes axis beep bode bodemag box cd cla clc clf close colorbar colormap commandwindow
controlSystemDesigner dbclear dbstop diary dir disp display drawnow echo figure format fprintf gca
gcf grid help hold home impulse initial legend linearSystemAnalyzer loglog ls lsim ltiview margin
more nexttile ngrid nichols nyquist open_system path pause pidTuner pkg plot print printf pwd
pzmap rehash restoredefaultpath rlocus rltool rng rotate3d save saveas semilogx semilogy sgrid shg
sigma simulink sisotool snapnow stairs step subplot text tic title toc ver version warning who
whos workspace xlabel xlim ylabel ylim zgrid zlabel zoom
"""
HARMLESS = frozenset(_HARMLESS.split())
"""Any other word that stands alone may be a script, which can set any variable."""

_ASSUMPTIONS = ("real", "positive", "clear", "integer", "rational")

Command = Callable[["Machine", list[Value], list[str], int], list[Value]]
"""From the arguments, the same as they were typed, and how many outputs are wanted."""


def _clear(machine: "Machine", arguments: list[Value], *_: object) -> list[Value]:
    scope = machine.scope
    words = [word if isinstance(word, str) else "-" for word in arguments]
    split = words.index("-except") if "-except" in words else len(words)
    names, kept = words[:split], words[split + 1 :]
    if {"global", "-global", "all", "-all"} & set(names):
        scope.shared.clear()
    everything = {"all", "-all", "variables", "classes", "-global"} & set(names) or not names
    if not everything and any(word.startswith("-") for word in names + kept):
        scope.spoil_all(Unknown("any variable may be changed by 'clear'", machine.place))
        return []
    for name in [*scope.own, *scope.declared]:
        machine.meter.step(len(words) / 10)
        is_named = everything or any(fnmatchcase(name, word) for word in names)
        if is_named and not any(fnmatchcase(name, word) for word in kept):
            scope.own.pop(name, None)
            scope.declared.discard(name)
    if everything and not kept:
        scope.cloud = None
    return []


def _declare(machine: "Machine", names: list[Value], *_: object) -> list[Value]:
    scope = machine.scope
    for name in map(text, names):
        scope.shared.setdefault(name, scope.own.pop(name, Variable(EMPTY, machine.place)))
        if "=" in names:  # Octave's `global g = 9.81`
            scope.shared[name] = Variable(Unknown("a global has a default", machine.place), "")
        scope.declared.add(name)
    return []


def _persistent(machine: "Machine", names: list[Value], *_: object) -> list[Value]:
    for name in map(text, names):
        machine.scope.write(
            name, Unknown(f"{name[:40]!r} is persistent", machine.place), machine.place
        )
    return []


def _syms(machine: "Machine", words: list[Value], *_: object) -> list[Value]:
    """Only plain symbols are followed: no `x(t)`, and no matrix of them."""
    has_size = any(text(word).startswith("[") for word in words)
    for word in words:
        if (name := word.partition("(")[0]).isidentifier() and name not in _ASSUMPTIONS:
            other = Unknown(f"{name[:40]!r} is a symbolic function or matrix", machine.place)
            value = symbolic.symbol(name) if name == word and not has_size else other
            machine.scope.write(name, value, machine.place)
    return []


def _sym(_: "Machine", arguments: list[Value], *__: object) -> list[Value]:
    first, *rest = known(arguments)
    if any(not isinstance(word, str) or word not in _ASSUMPTIONS for word in rest):
        raise Unknown("a matrix of symbols is not known here")
    if isinstance(first, str) and not (first.isidentifier() and first != "pi"):
        raise Unknown("sym of a text is not known here")
    return [symbolic.symbol(first) if isinstance(first, str) else first]


def _subs(machine: "Machine", arguments: list[Value], *_: object) -> list[Value]:
    """With one argument, each symbol takes the value of the variable of its name."""
    if len(known(arguments)) != 1:
        return [symbolic.subs(*arguments)]
    held = {name: machine.scope.read(name) for name in sorted(getattr(arguments[0], "symbols", ()))}
    held = {name: value for name, value in held.items() if value is not None}
    return [symbolic.substituted(arguments[0], list(held), known(list(held.values())))]


def _eval(machine: "Machine", arguments: list[Value], typed: list[str], wanted: int) -> list[Value]:
    if len(arguments) == 1 and isinstance(arguments[0], symbolic.Symbolic):
        (value,) = _subs(machine, arguments)
        with suppress(Unknown):
            value = symbolic.double(value)
        return [value]
    return _meddler("eval", False)(machine, arguments, typed, wanted)


def _meddler(name: str, reaches_callers: bool) -> Command:
    def meddle(machine: "Machine", *_: object) -> list[Value]:
        reason = Unknown(f"any variable may be changed by {name!r}", machine.place)
        for scope in machine.scopes if reaches_callers else [machine.scope]:
            scope.spoil_all(reason)
        raise reason

    return meddle


def _load(machine: "Machine", arguments: list[Value], _: list[str], wanted: int) -> list[Value]:
    file, *names = [
        word for word in arguments if not (isinstance(word, str) and word[:1] == "-")
    ] or [""]
    variables = machine.folder.saved(file) if isinstance(file, str) else None
    if variables is None or not all(isinstance(name, str) for name in names):
        cause = "of a file that is no MAT-file in the script's folder"
        if wanted:
            raise Unknown(f"there is a 'load' {cause}")
        reason = Unknown(f"any variable may be changed by 'load', {cause}", machine.place)
        machine.scope.spoil_all(reason)
        raise reason
    machine.meter.step(len(variables) * (1 + len(names)))
    chosen = {
        name: Unknown(value.reason, machine.place) if isinstance(value, Unknown) else value
        for name, value in variables.items()
        if not names or any(fnmatchcase(name, word) for word in names)
    }
    if wanted:
        return [chosen]
    for name, value in chosen.items():
        machine.scope.write(name, value, f"{file}, loaded on {machine.place}")
    return []


def _run(machine: "Machine", arguments: list[Value], *_: object) -> list[Value]:
    is_named = len(arguments) == 1 and isinstance(arguments[0], str)
    return machine.run_script(
        arguments[0].removeprefix("./").removesuffix(".m") if is_named else "run"
    )


def _error(machine: "Machine", arguments: list[Value], *_: object) -> list[Value]:
    if arguments and isinstance(arguments[0], str) and arguments[0]:
        raise Stopped(machine.place)
    raise Unknown("an error may be raised")


def _exist(machine: "Machine", arguments: list[Value], *_: object) -> list[Value]:
    name, *kind = map(text, known(arguments))
    if (variable := machine.scope.find(name)) and kind in ([], ["var"]):
        known([variable.value])  # it may have been set under a condition
        return [number(1)]
    if kind != ["var"]:
        raise Unknown("it matters which files there are")
    if machine.scope.cloud:
        raise machine.scope.cloud
    return [number(0)]


def _set(machine: "Machine", arguments: list[Value], typed: list[str], _: int) -> list[Value]:
    """`set(G, ...)` changes a system in place, and leaves a figure's handle as it is."""
    if arguments and isinstance(arguments[0], System) and typed:
        name = re.split(r"\W", typed[0])[0]
        changed = machine.attempt("set", lambda: set_properties(*arguments))
        inner = Unknown("set changes a part of a variable", machine.place)
        machine.scope.write(name, changed if name == typed[0] else inner, machine.place)
    return []


def _sysic(machine: "Machine", _: list[Value], __: list[str], wanted: int) -> list[Value]:
    def variable(name: str) -> Value:
        if (value := machine.scope.read(name)) is None:
            raise machine.scope.cloud or Unknown(f"sysic needs the variable {name[:40]!r}")
        return known([value])[0]

    system = machine.attempt("sysic", lambda: sysic(variable))
    name = machine.scope.read("sysoutname")
    if isinstance(name, str) or not wanted:
        machine.scope.write(name if isinstance(name, str) else "ic_ms", system, machine.place)
    return [system]


COMMANDS: dict[str, Command] = {
    "clear": _clear,
    "clearvars": _clear,
    "global": _declare,
    "persistent": _persistent,
    "syms": _syms,
    "sym": _sym,
    "subs": _subs,
    "eval": _eval,
    "load": _load,
    "run": _run,
    "source": _run,
    "error": _error,
    "exist": _exist,
    "set": _set,
    "sysic": _sysic,
    **{name: _meddler(name, False) for name in ("evalc", "keyboard", "uiopen", "uiload")},
    **{name: _meddler(name, True) for name in ("evalin", "assignin")},
}
