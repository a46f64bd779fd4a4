"""The value of an expression."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from hinf.errors import InvalidInput
from hinf.files.script import indexing, symbolic
from hinf.files.script.meter import METER
from hinf.files.script.operators import join, operate
from hinf.files.script.scope import Scope
from hinf.files.script.syntax.tree import (
    Access,
    Brackets,
    Constant,
    Expression,
    Lambda,
    Name,
    Operation,
    Program,
)
from hinf.files.script.values import Cell, Handle, Unknown, Value, is_true, number, shape_of

T = TypeVar("T")

DEEPEST_CALL = 24
_MISUSE = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, NotImplementedError)
"""What numpy and the library raise on arguments that MATLAB's function does not take either."""


class Evaluator(ABC):
    """An unknown operand makes an unknown result, but the others are still evaluated: one of them
    may be the design call."""

    def __init__(self, program: Program) -> None:
        self.meter = METER.get()
        self.program, self.line = program, 1
        self.scopes = [Scope({})]
        self.failures = 0
        """How many operations could not be followed so far."""
        self._ends: list[tuple[Value, int, int]] = []
        """For each open index: of what, which subscript, and of how many."""

    @abstractmethod
    def invoke(
        self, name: str, arguments: list[Value], wanted: int, typed: list[str]
    ) -> list[Value]:
        """Call what is not a variable."""

    @property
    def scope(self) -> Scope:
        return self.scopes[-1]

    @property
    def place(self) -> str:
        return self.place_of(self.line)

    def place_of(self, line: int) -> str:
        return f"line {line}" + (f" of {self.program.file}" if self.program.file else "")

    def attempt(self, what: str, action: Callable[[], T], line: int = 0) -> T | Unknown:
        try:
            return action()
        except InvalidInput:
            raise
        except Unknown as unknown:
            found = unknown.with_traceback(None)
        except RecursionError:
            found = Unknown("an expression is nested too deeply")
        except _MISUSE:
            found = Unknown(f"{what} is used in a way that fails, or is not known here")
        self.failures += 1
        return found if found.place else Unknown(found.reason, self.place_of(line or self.line))

    def value(self, node: Expression) -> Value:
        found = self.values(node)
        if len(found) == 1:
            return found[0]
        return Unknown(f"{len(found)} values stand where one is needed", self.place)

    def values(self, node: Expression, wanted: int = 1) -> list[Value]:
        self.meter.step()
        if isinstance(node, Constant):
            is_fault = isinstance(node.value, Unknown)
            return [Unknown(node.value.reason, self.place) if is_fault else node.value]
        if isinstance(node, Name) and (held := self.scope.read(node.name)) is not None:
            return [held]
        what = node.operator if isinstance(node, Operation) else "a bracket"
        found = self.attempt(what, lambda: self._composite(node, wanted))
        return [found] * max(wanted, 1) if isinstance(found, Unknown) else found

    def _composite(self, node: Expression, wanted: int) -> list[Value]:
        match node:
            case Operation("&&" | "||" as operator, [left, right]):
                first = is_true(self.value(left))
                return [
                    number(first if first == (operator == "||") else is_true(self.value(right)))
                ]
            case Operation(operator, operands):
                return [_operated(operator, known([self.value(item) for item in operands]))]
            case Name("end"):
                whole, position, count = self._ends[-1]
                return [number(indexing.folded(shape_of(whole), count)[position])]
            case Name(name):
                return self.invoke(name, [], wanted, [])
            case Access(Name(name), "(") if self.scope.find(name) is None:
                return self.invoke(name, self._spread(node.arguments), wanted, node.texts)
            case Access():
                return self._access(node, wanted)
            case Brackets():
                return [self._brackets(node)]
        assert isinstance(node, Lambda)
        return [self._handle(node)]

    def _spread(self, nodes: list[Expression]) -> list[Value]:
        values = [value for node in nodes for value in self.values(node)]
        self.meter.step(len(values) / 10)
        return values

    def _access(self, node: Access, wanted: int) -> list[Value]:
        bases = self.values(node.base)
        if len(bases) != 1:
            raise Unknown(f"{len(bases)} values are indexed at once")
        if isinstance(bases[0], Handle) and node.kind == "(":
            return bases[0].call(self._spread(node.arguments), wanted)
        step = self.step_into(bases[0], node)
        if isinstance(bases[0], symbolic.Symbolic):
            return [symbolic.lifted(lambda whole: indexing.get(whole, step)[0], bases[0])]
        return indexing.get(bases[0], step)

    def step_into(self, whole: Value, node: Access) -> indexing.Step:
        indices = []
        for position, argument in enumerate(node.arguments):
            self._ends.append((whole, position, len(node.arguments)))
            try:
                indices += self.values(argument)
            finally:
                self._ends.pop()
        return node.kind, known(indices)

    def _brackets(self, node: Brackets) -> Value:
        rows = [self._spread(row) for row in node.rows]
        if node.is_cell:
            return Cell.of([row for row in rows if row])
        lines = list(zip(rows, node.lines, strict=True))
        joined = known(
            [self.attempt("[ ]", partial(_joined, known(row), 1), n) for row, n in lines]
        )
        filled = [(shape_of(row), n) for row, n in zip(joined, node.lines, strict=True)]
        filled = [(shape, n) for shape, n in filled if all(shape)]
        ragged = next((n for shape, n in filled if shape[1] != filled[0][0][1]), 0)
        return self.attempt("[ ]", partial(_joined, joined, 0), ragged)

    def _handle(self, node: Lambda) -> Handle:
        captured, program = self.scope.visible(), self.program
        self.meter.step(len(captured) / 100)

        def call(arguments: list[Value], wanted: int) -> list[Value]:
            with self.entered(Scope(self.scope.shared, dict(captured)), program):
                if node.parameters is None and isinstance(node.body, Name):
                    return self.invoke(node.body.name, arguments, wanted, [])
                for name, argument in zip(node.parameters or [], arguments, strict=True):
                    self.scope.write(name, argument, self.place)
                return self.values(node.body, wanted)

        return Handle(call)

    @contextmanager
    def entered(self, scope: Scope, program: Program) -> Iterator[None]:
        """In a function's scope, or with the same scope in another script."""
        if len(self.scopes) > DEEPEST_CALL:
            raise Unknown(f"calls are nested over {DEEPEST_CALL} deep")
        self.meter.step(5)
        before = self.program, self.line
        self.scopes.append(scope)
        self.program = program
        try:
            yield
        finally:
            self.scopes.pop()
            self.program, self.line = before


def _operated(operator: str, operands: list[Value]) -> Value:
    if not any(isinstance(operand, symbolic.Symbolic) for operand in operands):
        return operate(operator, *operands)
    if operator not in symbolic.OPERATORS:
        raise Unknown(f"{operator} on a symbolic matrix is not known here")
    return symbolic.lifted(partial(operate, ".'" if operator == "'" else operator), *operands)


def _joined(values: list[Value], axis: int) -> Value:
    return symbolic.lifted(lambda *parts: join(list(parts), axis), *values)


def known(values: list[Value]) -> list[Value]:
    for value in values:
        if isinstance(value, Unknown):
            raise value
    return values
