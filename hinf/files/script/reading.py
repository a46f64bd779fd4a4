"""A script's problem: what its design call states, or else what its variables hold at the end."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.script.designs import DESIGNS, Call
from hinf.files.script.exchange import cannot_follow, exported
from hinf.files.script.flow import Stopped
from hinf.files.script.folder import Folder
from hinf.files.script.lti.systems import StateSpace
from hinf.files.script.machine import Machine, Reached
from hinf.files.script.meter import METER, Meter
from hinf.files.script.syntax.program import parse
from hinf.files.script.syntax.tree import Program
from hinf.files.script.values import Unknown
from hinf.files.values import Allowance, Unreadable, Variables, listed

LONGEST_QUOTE = 50
_OTHER_DESIGNS = {"hinfstruct", "systune", "looptune", "musyn", "dksyn", "ncfsyn", "loopsyn", "lqg"}
_OTHER_DESIGNS |= {
    "h2hinfsyn",
    "hinfmix",
    "msfsyn",
    "hinffi",
    "hinfgs",
    "place",
    "acker",
    "pidtune",
}


@dataclass(frozen=True)
class Script:
    variables: Variables
    """As they stand at the design call, or at the end if there is none."""
    request: dict[str, Any] | None
    notes: list[str]


def read_script(
    text: str,
    path: Path,
    allowance: Allowance,
    read_saved: Callable[[Path], Variables | None],
    line: int | None,
) -> Script:
    """`line` chooses among design calls. `read_saved` reads a file that the script loads."""
    token = METER.set(Meter(allowance))
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            program = parse(text, "", allowance)
            machine = Machine(program, Folder(path.parent, allowance, read_saved), line)
            call, variables = _run(machine, program, line)
            if call is None:
                return Script(
                    variables, None, _without_design(program, variables) + _nominal(machine)
                )
            return _stated(call, machine, is_chosen=line is not None)
    finally:
        METER.reset(token)


def _run(machine: Machine, program: Program, line: int | None) -> tuple[Call | None, Variables]:
    stop = ""
    try:
        try:
            with machine.until("return", "break", "continue"):
                if program.main:  # a file that is one function reads as its body
                    machine.bind(program.main, [], 0)
                machine.run(program.main.body if program.main else program.body)
        except Stopped as error:
            stop = f", since it stops with an error on {error}"
        variables = _variables(machine)
        # A function that the script hands to ode45, say, may hold the whole design.
        for name in dict.fromkeys(owner for called, _, owner in program.calls if called in DESIGNS):
            if (
                name
                and not machine.passed
                and (function := program.functions[name]) != program.main
            ):
                with suppress(Stopped, Unknown):
                    machine.call(function, program, [], 0)
    except Reached as reached:
        return reached.call, {}
    if machine.passed:
        return min(machine.passed, key=lambda call: call.is_dual), {}
    places = _places(machine)
    if line is not None:
        found = f"it has {listed(list(places.values()))}" if places else "it has none"
        raise InvalidInput(f"the script reaches no design call on line {line}{stop}; {found}")
    if places:
        raise InvalidInput(f"the script never reaches {listed(list(places.values()))}{stop}")
    return None, variables


def _variables(machine: Machine) -> Variables:
    scope = machine.scope
    held = {
        name: v.value
        for name, v in scope.visible().items()
        if name not in ("nargin", "nargout", "ans")
    }
    variables = {name: exported(value) for name, value in held.items()}
    if scope.cloud:
        variables[f"what {scope.cloud.place} may set"] = Unreadable(cannot_follow(scope.cloud))
    return variables


def _places(machine: Machine) -> dict[str, str]:
    """Every design call in the files that were read, by its place."""
    programs = [machine.program, *filter(None, machine.folder.programs.values())]
    return {
        (place := f"line {line}" + f" of {program.file}" * bool(program.file)): f"{name} on {place}"
        for program in programs
        for name, line, _ in program.calls
        if name in DESIGNS and name not in program.functions and machine.scope.find(name) is None
    }


def _without_design(program: Program, variables: Variables) -> list[str]:
    others = [f"{name} on line {line}" for name, line, _ in program.calls if name in _OTHER_DESIGNS]
    if others and "G" in variables and "A" not in variables:  # its weights may be anywhere
        raise InvalidInput(
            f"{listed(others)}: not a design call that is read. Put mixsyn(G, W1, W2, W3) or "
            "hinfsyn(P, ny, nu) in its place, and give its structure with --controller, as in "
            "--controller pi"
        )
    return [f"{listed(others)}: not a design call that is read, so took the variables"] * bool(
        others
    )


def _nominal(machine: Machine) -> list[str]:
    names = list(machine.meter.uncertain)
    return [f"held what is uncertain at its nominal value: {listed(names)}"] * bool(names)


def _stated(call: Call, machine: Machine, is_chosen: bool) -> Script:
    others = [named for place, named in _places(machine).items() if place != call.place]
    others = [] if is_chosen or len(_places(machine)) < 2 else others
    if call.doubt and others:
        raise InvalidInput(
            f"the {call.name} on {call.place} may not be reached: on {call.doubt.place}, "
            f"{call.doubt.reason}; choose it or {listed(others)} with --line"
        )
    machine.meter.chose_states = False
    request = machine.attempt(call.name, lambda: DESIGNS[call.name](call))
    if isinstance(request, Unknown):
        raise InvalidInput(f"in the {call.name} on {call.place}, {request.reason}")
    sources = ", ".join(_source(call, role, index) for role, index in call.taken.items())
    notes = [
        f"took the problem from {call.name} on {call.place}, in {request['time']} time: {sources}"
    ]
    notes += call.notes + _nominal(machine)
    if call.name not in ("mixsyn", "hinfsyn", "hinflmi", "h2syn"):
        notes.append(f"K minimizes the H∞ norm with these weights, so it is not {call.name}'s gain")
    if call.is_dual:
        notes.append("its A and B are transposed, so K is the transpose of an observer's gain")
    if call.loop:
        notes.append(f"it stands in the loop on {call.loop}; took the first pass that reaches it")
    elif call.doubt:
        notes.append(f"took it as reached, though the condition on {call.doubt.place} is unknown")
    if others:
        notes.append(f"passed over {listed(others)}; --line chooses another call")
    variables = {name: exported(variable.value) for name, variable in call.variables.items()}
    if isinstance(system := call.arguments[0], StateSpace) and "Q" in request:
        variables |= {"C": system.C, "D": system.D}
    return Script(variables, request, notes)


def _source(call: Call, role: str, index: int) -> str:
    typed = call.typed[index] if call.typed else f"argument {index + 1}"
    typed = re.sub(r"[^ -~]", "?", typed[:LONGEST_QUOTE]) + "..." * (len(typed) > LONGEST_QUOTE)
    if variable := call.variables.get(typed):
        return role + f" = {typed}" * (role != typed) + f" from {variable.place}"
    return f"{role} = {typed}"
