"""Expressions, by precedence climbing over MATLAB's table of operators."""

from collections.abc import Callable

import numpy as np

from hinf.files.script.syntax.tokens import Token
from hinf.files.script.syntax.tree import (
    Access,
    Brackets,
    Constant,
    Expression,
    Lambda,
    Name,
    Operation,
)
from hinf.files.script.values import Quoted
from hinf.files.values import Allowance

_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / \\ .* ./ .\\")
_PRECEDENCE = {operator: i for i, level in enumerate(_LEVELS) for operator in level.split()}
_SIGNS = ("-", "+", "~", "!")
_FORTRAN = str.maketrans("dD,", "ee ")
LONGEST_QUOTE = 40
"""Tokens: enough to recognize an argument by."""


class BadSyntax(Exception):
    pass


class Parser:
    """Over the tokens of one statement. `in_list` is true where a space parts two entries."""

    def __init__(self, tokens: list[Token], allowance: Allowance) -> None:
        self.tokens = [*tokens, *[Token("end", "", False, 0, tokens[-1].line)] * 2]
        self.at, self._allowance = 0, allowance

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *texts: str) -> str | None:
        if self.next.text not in texts or not self.next.text:
            return None
        self.at += 1
        return self.tokens[self.at - 1].text

    def expect(self, text: str) -> None:
        if self.next.text != text:
            raise self.surprise()
        self.take(text)

    def surprise(self) -> BadSyntax:
        shown = repr(self.next.text[:20]) if self.next.text else "its end"
        return BadSyntax(f"the statement is not understood at {shown}")

    def name(self) -> str:
        if self.next.kind != "name":
            raise self.surprise()
        self.at += 1
        return self.tokens[self.at - 1].text

    def expression(self, in_list: bool = False, least: int = 0) -> Expression:
        left = self._signed(in_list, self._power)
        while (level := _PRECEDENCE.get(operator := self.next.text, -1)) >= least:
            # `a -b` is two entries, but `a - b` and `a-b` are one sum.
            is_sign = operator in _SIGNS and not self.tokens[self.at + 1].spaced
            if in_list and is_sign and self.next.spaced:
                break
            self.at += 1
            operands = [left, self.expression(in_list, level + 1)]
            if operator == ":" and self.take(":"):
                operands.append(self.expression(in_list, level + 1))
            left = Operation(operator.replace("!", "~"), operands)
        return left

    def _signed(self, in_list: bool, operand: Callable[[bool], Expression]) -> Expression:
        if self.next.text == "~" and self.tokens[self.at + 1].text in (",", "]", ")"):
            return Name(self.take("~") or "")
        if sign := self.take(*_SIGNS):
            return Operation(sign.replace("!", "~"), [self._signed(in_list, operand)])
        return operand(in_list)

    def _power(self, in_list: bool) -> Expression:
        """Powers and transposes bind alike, from the left; an exponent may have a sign."""
        value = self.accessed(in_list)
        while operator := self.take("^", ".^", "'", ".'"):
            exponent = [self._signed(in_list, self.accessed)] if "^" in operator else []
            value = Operation(operator, [value, *exponent])
            if not exponent:
                value = self._accesses(value, in_list)
        return value

    def accessed(self, in_list: bool) -> Expression:
        return self._accesses(self._primary(in_list), in_list)

    def _accesses(self, value: Expression, in_list: bool) -> Expression:
        while not (in_list and self.next.spaced) and (kind := self.take("(", "{", ".")):
            if kind != ".":
                value = Access(value, kind, *self._arguments(")" if kind == "(" else "}"))
            else:
                field = self._primary(False) if self.next.text == "(" else Constant(self.name())
                value = Access(value, kind, [field])
        return value

    def _arguments(self, closer: str) -> tuple[list[Expression], list[str]]:
        arguments: list[Expression] = []
        texts: list[str] = []
        while not self.take(closer):
            if arguments:
                self.expect(",")
            while self.take("\n"):  # Octave needs no `...` here
                pass
            start = self.at
            if self.next.kind == "name" and self.tokens[self.at + 1].text == "=":
                arguments.append(Constant(self.name()))  # Name=value stands for 'Name', value
                texts.append(self.take("=") or "")
            arguments.append(Constant(":") if self.take(":") else self.expression())
            typed = self.tokens[start : min(self.at, start + LONGEST_QUOTE)]
            texts.append("".join(" " * t.spaced + t.text.replace("\n", ";") for t in typed).strip())
        return arguments, texts

    def _primary(self, in_list: bool) -> Expression:
        token = self.next
        if token.kind == "name":
            return Name(self.name())
        if token.kind not in ("number", "string") and token.text not in ("(", "[", "{", "@"):
            raise self.surprise()
        self.at += 1
        if token.kind == "number":
            number = float(token.text.rstrip("ijIJ").translate(_FORTRAN))
            return Constant(np.array([[number * 1j if token.text[-1] in "ijIJ" else number]]))
        if token.kind == "string":
            words = token.text[1:-1].replace(2 * token.text[0], token.text[0])
            return Constant(Quoted(words) if token.text[0] == '"' else words)
        if token.text == "(":
            value = self.expression()
            self.expect(")")
            return value
        if token.text == "@":
            return self._function(in_list)
        return self._rows("]" if token.text == "[" else "}")

    def _function(self, in_list: bool) -> Lambda:
        if not self.take("("):
            return Lambda(None, Name(self.name()))
        parameters = []
        while not self.take(")"):
            parameters.append(self.take("~") or self.name())
            self.take(",")
        return Lambda(parameters, self.expression(in_list))

    def _rows(self, closer: str) -> Brackets:
        rows, lines = [], []
        while not self.take(closer):
            if not self.take(";", "\n", ","):
                lines.append(self.next.line)
                rows.append(self._row(closer))
        return Brackets(closer == "}", rows, lines)

    def _row(self, closer: str) -> list[Expression]:
        entries: list[Expression] = []
        while self.next.text not in (";", "\n", closer):
            if self.next.kind == "row":
                numbers = self.next.text.translate(_FORTRAN).split()
                self._allowance.spend(len(numbers))
                entries.append(Constant(np.array([list(map(float, numbers))])))
                self.at += 1
                continue
            entries.append(self.expression(in_list=True))
            if not (self.take(",") or self.next.spaced or self.next.text in (";", "\n", closer)):
                raise self.surprise()
        return entries
