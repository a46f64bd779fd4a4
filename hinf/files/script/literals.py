"""The value on the right of an assignment.

value   = [sign] primary {transpose}
primary = number | text | variable | "[" rows "]" | "(" value ")" | function "(" values ")"
"""

import math

import numpy as np

from hinf.files.script.tokens import Token
from hinf.files.values import Allowance, Array, Unreadable, Value, Variables

_CONSTANTS = {"true": 1.0, "false": 0.0, "pi": math.pi}
_CONSTANTS |= {name: float(name) for name in ("Inf", "inf", "NaN", "nan")}
_FUNCTIONS = ("eye", "zeros", "ones", "diag")
_FORTRAN = str.maketrans("dD,", "ee ")
_END = Token("end", "", False, 0, 0)

RUN_IT = "run the script in MATLAB or Octave, then save('plant.mat', '-v7') and give that file"


def read_value(tokens: list[Token], variables: Variables, allowance: Allowance) -> Value:
    if len(tokens) == 1 and tokens[0].kind == "string":
        quote, text = tokens[0].text[0], tokens[0].text[1:-1]
        return text.replace(2 * quote, quote)
    try:
        return _Parser(tokens, variables, allowance).whole()
    except Unreadable as reason:
        return reason


class _Parser:
    def __init__(self, tokens: list[Token], variables: Variables, allowance: Allowance) -> None:
        self._rest, self._line = [_END, *reversed(tokens)], tokens[0].line
        self._variables, self._allowance = variables, allowance

    def whole(self) -> Array:
        value = self._value(in_list=False)
        self._expect("")
        return value

    def _take(self, *texts: str) -> str | None:
        return self._rest.pop().text if self._rest[-1].text in texts else None

    def _expect(self, text: str) -> None:
        if self._take(text) is None:
            raise self._expression(self._rest[-1])

    def _expression(self, token: Token) -> Unreadable:
        return Unreadable(
            f"is computed on line {token.line or self._line} (at {token.text[:20]!r}), "
            f"and a script is never run; write its numbers out, or {RUN_IT}"
        )

    def _value(self, in_list: bool) -> Array:
        sign = self._take("-", "+")
        value = self._primary(in_list)
        while not (in_list and self._rest[-1].spaced) and self._take("'", ".'"):
            value = value.T
        return -value if sign == "-" else value

    def _primary(self, in_list: bool) -> Array:
        token = self._rest.pop()
        if token.kind == "number":
            return np.array([[float(token.text.translate(_FORTRAN))]])
        if token.text == "[":
            return self._rows()
        if token.text == "(":
            value = self._value(in_list=False)
            self._expect(")")
            return value
        if isinstance(known := self._variables.get(token.text), np.ndarray):
            self._allowance.admit(*known.shape)
            return known
        if known is None and token.text in _CONSTANTS:
            return np.array([[_CONSTANTS[token.text]]])
        is_call = (
            self._rest and self._rest[-1].text == "(" and not (in_list and self._rest[-1].spaced)
        )
        if known is None and is_call and token.text in _FUNCTIONS:
            return self._call(token)
        raise self._expression(token)

    def _call(self, function: Token) -> Array:
        arguments: list[Array] = []
        while self._take("," if arguments else "("):
            arguments.append(self._value(in_list=False))
        self._expect(")")
        if function.text == "diag":
            matrix, *rest = arguments
            if len(offset := self._integers(rest, function) or [0]) > 1:
                raise self._expression(function)
            if 1 not in matrix.shape:
                return np.diag(matrix, *offset).reshape(-1, 1)
            self._allowance.admit(*[matrix.size + abs(offset[0])] * 2)
            return np.diag(matrix.ravel(), *offset)
        sizes = [max(0, size) for size in self._integers(arguments, function)]
        shape = sizes * 2 if len(sizes) == 1 else sizes
        self._allowance.admit(*shape)
        if function.text == "eye":
            return np.eye(shape[0], shape[1])
        return np.full(shape, float(function.text == "ones"))

    def _integers(self, arguments: list[Array], function: Token) -> list[int]:
        numbers = [number for argument in arguments for number in argument.ravel()[:3].tolist()]
        if any(a.size == 0 for a in arguments) or not all(n.is_integer() for n in numbers):
            raise self._expression(function)
        return list(map(int, numbers))

    def _rows(self) -> Array:
        rows = []
        while not self._take("]"):
            line = self._rest[-1].line
            if not self._take(";", "\n") and (row := self._row()).size:
                rows.append(row)
                if row.shape[1] != rows[0].shape[1]:
                    raise Unreadable(
                        f"has a row of {row.shape[1]} entries on line {line}, after rows of "
                        f"{rows[0].shape[1]}; make them equally long"
                    )
        if not rows:
            return np.empty((0, 0))
        self._allowance.admit(sum(map(len, rows)), rows[0].shape[1])
        return np.vstack(rows)

    def _row(self) -> Array:
        blocks, line = [], self._rest[-1].line
        while self._rest[-1].text not in (";", "\n", "]"):
            if self._rest[-1].kind == "row":
                numbers = self._rest.pop().text.translate(_FORTRAN).split()
                self._allowance.spend(len(numbers))
                blocks.append(np.array([list(map(float, numbers))]))
                continue
            blocks.append(self._value(in_list=True))
            following = self._rest[-1]
            # `a -b` is two entries, but `a - b` and `a-b` are one sum.
            is_sum = following.text in ("-", "+") and self._rest[-2].spaced
            apart = following.text in (",", ";", "\n", "]") or (following.spaced and not is_sum)
            if not apart:
                raise self._expression(following)
            self._take(",")
        blocks = [block for block in blocks if block.size]
        if len({len(block) for block in blocks}) > 1:
            raise Unreadable(f"joins blocks of unequal heights on line {line}; make them match")
        return np.hstack(blocks) if blocks else np.empty((0, 0))
