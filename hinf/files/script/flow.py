"""Statements, in their order.

Where a condition or a loop's length is unknown, every way through is run, and whatever one of them
sets becomes unknown. So a simulation or a prompt harms only the variables that it touches.
"""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from hinf.files.script import indexing
from hinf.files.script.evaluator import Evaluator
from hinf.files.script.meter import MOST_STEPS
from hinf.files.script.scope import Changes, Snapshot, Variable
from hinf.files.script.symbolic import lifted
from hinf.files.script.syntax.tree import (
    Access,
    Assignment,
    Attempt,
    Block,
    Choice,
    Command,
    Expression,
    Jump,
    Loop,
    Name,
    Program,
    Unparsed,
)
from hinf.files.script.values import (
    EMPTY,
    Cell,
    Unknown,
    Value,
    is_true,
    number,
    scalar,
    shape_of,
)

LOOP_SHARE = 0.25
"""Of the steps that are left. A loop that needs more is given up, and the script goes on."""


class Jumped(Exception):
    """By `break`, `continue` or `return`."""

    def __init__(self, word: str) -> None:
        self.word = word


class Stopped(Exception):
    """By `error`. Holds the place."""


class Flow(Evaluator):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.doubts: list[Unknown] = []
        """The unknown conditions that the statement at hand stands under."""
        self.loops: list[str] = []
        """The places of the loops that it stands in."""
        self._exits: list[tuple[str, Snapshot, Unknown]] = []
        """Jumps that may have been taken, with the variables as they were there."""

    @abstractmethod
    def unparsed(self, statement: Unparsed) -> None: ...

    def run(self, block: Block) -> None:
        for statement in block:
            self.line, self.meter.chose_states = statement.line, False
            self.meter.step()
            self.meter.recount()
            match statement:
                case Assignment():
                    self._assign(statement)
                case Command(_, name, words):
                    self._command(name, words)
                case Choice():
                    self._choose(statement)
                case Loop():
                    self._loop(statement)
                case Attempt():
                    self._try(statement)
                case Jump(_, word):
                    raise Jumped(word)
                case Unparsed():
                    self.unparsed(statement)

    @contextmanager
    def until(self, *words: str) -> Iterator[list[tuple[str, Unknown]]]:
        """Where these jumps land. Gives those that may have been taken, once it has ended."""
        earlier, self._exits = self._exits, []
        taken: list[tuple[str, Unknown]] = []
        try:
            yield taken
        except Jumped as jump:
            if jump.word not in words:
                raise
        finally:
            exits, self._exits = self._exits, earlier
            for word, snapshot, doubt in exits:
                if word in words:
                    self.scope.undo(snapshot, doubt)
                    taken.append((word, doubt))
                else:
                    earlier.append((word, snapshot, doubt))

    def _command(self, name: str, words: list[str]) -> None:
        if self.scope.find(name) is None:
            self.attempt(name, partial(self.invoke, name, list(words), 0, words))
        elif any("=" in word for word in words):  # as in `A {1} = 2`
            self.scope.write(
                name, Unknown("the statement is not understood", self.place), self.place
            )

    def _assign(self, statement: Assignment) -> None:
        values = self.values(statement.value, len(statement.targets))
        if values and not statement.targets and not isinstance(statement.value, Name):
            self.scope.write("ans", values[0], self.place)
        missing = Unknown("more outputs are asked for than are known here", self.place)
        values += [missing] * (len(statement.targets) - len(values))
        for target, value in zip(statement.targets, values, strict=False):
            parts: list[Access] = []
            while isinstance(target, Access):
                parts.insert(0, target)
                target = target.base
            assert isinstance(target, Name)
            if parts:
                value = self.attempt("an index", partial(self._replaced, target.name, parts, value))
            if target.name != "~":
                self.scope.write(target.name, value, self.place)

    def _replaced(self, name: str, parts: list[Access], value: Value) -> Value:
        whole = part = self.scope.read(name)
        if whole is None and self.scope.cloud and parts[0].kind != ".":
            raise self.scope.cloud
        steps: list[indexing.Step] = []
        for node in parts:
            if steps:
                inner = self.attempt("an index", partial(indexing.get, part, steps[-1]))
                part = inner[0] if isinstance(inner, list) and inner else EMPTY
            steps.append(self.step_into(EMPTY if part is None else part, node))
        if [kind for kind, _ in steps] == ["("]:
            return lifted(lambda old, new: indexing.put(old, steps, new), whole, value)
        return indexing.put(whole, steps, value)

    def _test(self, test: "Expression | None", subject: Value = None) -> bool | Unknown:
        if test is None:
            return True
        value = self.value(test)
        if subject is None:
            return self.attempt("a condition", partial(is_true, value))
        return self.attempt("a case", partial(_matches, subject, value))

    def _choose(self, choice: Choice) -> None:
        subject = None if choice.subject is None else self.value(choice.subject)
        possible, cause = [], None
        for test, block in [*choice.branches, (None, [])]:
            holds = self._test(test, subject)
            if isinstance(holds, Unknown):
                cause = cause or holds
            if holds is not False:
                possible.append(block)
            if holds is True:
                break
        if cause is None:
            self.run(possible[0])
        else:
            self._perhaps(possible, self._doubt("under a condition", choice.line, cause))

    def _doubt(self, how: str, line: int, cause: Unknown) -> Unknown:
        while isinstance(cause.__cause__, Unknown):
            cause = cause.__cause__
        there = "" if cause.place in ("", self.place_of(line)) else f"on {cause.place}, "
        reason = f"a variable is set {how} that cannot be followed ({there}{cause.reason})"
        doubt = Unknown(reason, self.place_of(line))
        doubt.__cause__ = cause
        return doubt

    def _perhaps(self, blocks: list[Block], doubt: Unknown) -> None:
        """Run blocks of which any one may be taken."""
        before = self.scope.snapshot()
        changes: Changes = set()
        jumps = []
        self.doubts.append(doubt)
        try:
            for block in blocks:
                with suppress(Stopped):  # then the script never goes on from there
                    try:
                        self.run(block)
                    except Jumped as jump:
                        jumps.append(jump.word)
                    changes |= self.scope.changes(before)
                self.scope.restore(before)
        finally:
            self.doubts.pop()
        self.scope.spoil(changes, doubt)
        self._exits += [(word, self.scope.snapshot(), doubt) for word in jumps]

    def _loop(self, loop: Loop) -> None:
        self.loops.append(self.place)
        try:
            if cause := self._passes(loop):
                doubt = self._doubt("in a loop", loop.line, cause)
                if loop.variable:
                    self.scope.write(loop.variable, doubt, doubt.place)
                spreading = True
                while spreading:  # what one pass makes unknown may open a branch in the next
                    before = self.scope.snapshot()
                    with self.until("break", "continue"):
                        self._perhaps([loop.body], doubt)
                    spreading = bool(self.scope.changes(before))
        finally:
            self.loops.pop()

    def _passes(self, loop: Loop) -> Unknown | None:
        """Run the loop to its end, or else say why the number of passes is unknown."""
        last_step = self.meter.steps + LOOP_SHARE * (MOST_STEPS - self.meter.steps)
        over = self.value(loop.over) if loop.variable else EMPTY
        if isinstance(over, Unknown):
            return over
        count, columns = 0, Variable(over, self.place)  # so that the meter counts them
        while self.meter.steps < last_step:
            count, self.line = count + 1, loop.line
            self.meter.step()
            if loop.variable is None:
                if (holds := self._test(loop.over)) is not True:
                    return holds or None
            elif count > indexing.folded(shape_of(over), 2)[1]:
                return None
            else:
                column = self.attempt("for", partial(_column, columns.value, count))
                self.scope.write(loop.variable, column, self.place)
            with self.until("break") as breaks:
                with self.until("continue"):
                    self.run(loop.body)
                if not any(word == "break" for word, _, _ in self._exits):
                    continue
            return breaks[0][1] if breaks else None
        return Unknown("it runs for too long")

    def _try(self, attempt: Attempt) -> None:
        """What we cannot follow may fail, and then the rest of the block is not run."""
        for index, statement in enumerate(attempt.body):
            failures, before = self.failures, self.scope.snapshot()
            try:
                self.run([statement])
            except Stopped:
                self.run(attempt.rescue)
                break
            if self.failures > failures:
                doubt = self._doubt("in a try", attempt.line, Unknown("it may fail", self.place))
                self.scope.undo(before, doubt)
                self._perhaps([attempt.body[index + 1 :], attempt.rescue], doubt)
                break


def _column(value: Value, count: int) -> Value:
    return indexing.get(value, ("(", [":", number(count)]))[0]


def _matches(subject: Value, case: Value) -> bool:
    if isinstance(case, Cell):
        return any(_matches(subject, item) for item in case.flat())
    for value in (subject, case):
        if isinstance(value, Unknown):
            raise value
    if isinstance(subject, np.ndarray) and isinstance(case, np.ndarray):
        return scalar(subject) == scalar(case)
    return isinstance(subject, str) and isinstance(case, str) and subject == case
