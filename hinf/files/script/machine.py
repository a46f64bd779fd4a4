"""What a name that is not a variable stands for: the script's function, a file, or ours."""

import inspect
from functools import cache, partial

from hinf.errors import InvalidInput
from hinf.files.script import symbolic
from hinf.files.script.commands import COMMANDS, HARMLESS
from hinf.files.script.designs import DESIGNS, Call
from hinf.files.script.evaluator import known
from hinf.files.script.flow import Flow
from hinf.files.script.folder import Folder
from hinf.files.script.library import FUNCTIONS
from hinf.files.script.scope import Scope
from hinf.files.script.syntax.tree import Function, Program, Unparsed
from hinf.files.script.values import Cell, Handle, Unknown, Value, number


class Reached(Exception):
    """The design call, past which nothing matters."""

    def __init__(self, call: Call) -> None:
        self.call = call


class Machine(Flow):
    def __init__(self, program: Program, folder: Folder, line: int | None) -> None:
        super().__init__(program)
        self.folder, self._wanted_line = folder, line
        self.passed: list[Call] = []
        """Design calls that count only if no other is reached."""

    def invoke(
        self, name: str, arguments: list[Value], wanted: int, typed: list[str]
    ) -> list[Value]:
        if function := self.program.functions.get(name):
            return self.call(function, self.program, arguments, wanted)
        if name in DESIGNS:
            self._design(name, arguments, typed)
            raise Unknown(f"the result of an earlier {name} is needed")
        if name in COMMANDS:
            return COMMANDS[name](self, arguments, typed, wanted)
        program = self.folder.program(name)
        if program and program.main:
            return self.call(program.main, program, arguments, wanted)
        is_symbolic = any(isinstance(argument, symbolic.Symbolic) for argument in arguments)
        if is_symbolic and name in symbolic.FUNCTIONS:
            return [self.attempt(name, partial(symbolic.FUNCTIONS[name], *known(arguments)))]
        if is_symbolic and name in symbolic.ANALYTIC:
            return [
                self.attempt(name, partial(symbolic.lifted, FUNCTIONS[name], *known(arguments)))
            ]
        if name in FUNCTIONS:
            return self._apply(name, arguments, wanted)
        if not (arguments or wanted) and (program or name not in HARMLESS):
            return self.run_script(name)
        if name in HARMLESS and not wanted:
            return []
        what = "a function that is known here" if arguments else "a variable, nor a known function"
        reason = Unknown(f"{name[:40]!r} is not {what}", self.place)
        if not wanted or any(isinstance(argument, Handle) for argument in arguments):
            # It is called for its effect, or calls back: either may set a global.
            self.scope.spoil({(1, shared) for shared in self.scope.shared}, reason)
        known(arguments)
        raise self.scope.cloud if self.scope.cloud and not arguments else reason

    def _apply(self, name: str, arguments: list[Value], wanted: int) -> list[Value]:
        if name != "struct":  # which may hold what is unknown
            known(arguments)
        self.meter.step(5)
        keywords = {"wanted": wanted} if _counts_outputs(name) else {}
        found = self.attempt(name, partial(FUNCTIONS[name], *arguments, **keywords))
        if isinstance(found, Unknown):
            raise found
        outputs = list(found) if isinstance(found, tuple) else [found]
        if len(outputs) < wanted:  # then even the first may mean something else, as with eig
            raise Unknown(f"{name} with {wanted} outputs is not known here")
        return outputs[: max(wanted, 1)]

    def call(
        self, function: Function, program: Program, arguments: list[Value], wanted: int
    ) -> list[Value]:
        caller, chose_states = self.scope, self.meter.chose_states
        scope = Scope(caller.shared, dict(caller.own) if function.is_nested else {})
        private = {*function.parameters, *function.outputs, "nargin", "nargout"}
        with self.entered(scope, program):
            self.line, before = function.line, scope.snapshot()
            for name in private:
                scope.own.pop(name, None)
            self.bind(function, arguments, wanted)
            with self.until("return", "break", "continue"):
                self.run(function.body)
            self.meter.chose_states = chose_states
            outputs = [scope.read(name) for name in function.outputs[: max(wanted, 1)]]
            unset = scope.cloud or Unknown(f"{function.name} leaves an output unset", self.place)
        if function.is_nested:
            changed = scope.own.keys() - private
            caller.own |= {n: scope.own[n] for n in changed if scope.own[n] is not before[0].get(n)}
        if "varargout" in function.outputs:
            raise Unknown("varargout is not known here")
        return [unset if output is None else output for output in outputs]

    def bind(self, function: Function, arguments: list[Value], wanted: int) -> None:
        given = dict(zip(function.parameters, arguments, strict=False))
        if function.parameters[-1:] == ["varargin"]:
            given["varargin"] = Cell.of([arguments[len(function.parameters) - 1 :]])
        for name in function.parameters[len(given) :]:
            if name in FUNCTIONS:  # or `i` would pass for the imaginary unit
                given[name] = Unknown(f"the argument {name!r} is not given", self.place)
        given |= {"nargin": number(len(arguments)), "nargout": number(wanted)}
        for name, value in given.items():
            self.scope.write(name, value, self.place)

    def run_script(self, name: str) -> list[Value]:
        program = self.folder.program(name)
        if program is None:
            cause = f"any variable may be changed by {name[:40]!r}, which is not in the same folder"
            self.scope.spoil_all(reason := Unknown(cause, self.place))
            raise reason
        if program.main:
            return self.call(program.main, program, [], 0)
        with self.entered(self.scope, program), self.until("return", "break", "continue"):
            self.run(program.body)
        return []

    def unparsed(self, statement: Unparsed) -> None:
        if statement.harm == "script":
            raise InvalidInput(
                f"in {self.program.file}, " * bool(self.program.file) + statement.reason
            )
        self.failures += 1
        reason = Unknown(statement.reason, self.place)
        for name in DESIGNS.keys() & statement.names:
            self._design(name, [reason] * 4, [])
        for name in statement.targets:
            self.scope.write(name, reason, self.place)

    def _design(self, name: str, arguments: list[Value], typed: list[str]) -> None:
        call = Call(
            name,
            arguments,
            typed if len(typed) == len(arguments) else [],
            self.place,
            self.scope.visible(),
            self.meter.chose_states,
            self.loops[0] if self.loops else None,
            self.doubts[0] if self.doubts else None,
        )
        if self._wanted_line is None:
            if not call.is_secondary:
                raise Reached(call)
            if all(other.place != call.place for other in self.passed):
                self.passed.append(call)
        elif self._wanted_line in (self.line, *self._lines_of(name)):
            raise Reached(call)

    def _lines_of(self, name: str) -> list[int]:
        """Where the call's name stands, which is further down if its statement is continued."""
        later = [
            line for called, line, _ in self.program.calls if called == name and line >= self.line
        ]
        return later[:1]


@cache
def _counts_outputs(name: str) -> bool:
    return "wanted" in inspect.signature(FUNCTIONS[name]).parameters
