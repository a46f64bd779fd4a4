"""Statements and their blocks. One that is not understood costs only the variables that it sets."""

import re
from itertools import pairwise

from hinf.files.script.syntax.expressions import BadSyntax, Parser
from hinf.files.script.syntax.tokens import (
    CLOSERS,
    DIVIDERS,
    JUMPS,
    OPENERS,
    Token,
    statements,
)
from hinf.files.script.syntax.tree import (
    Access,
    Assignment,
    Attempt,
    Block,
    Brackets,
    Choice,
    Command,
    Constant,
    Expression,
    Function,
    Jump,
    Loop,
    Name,
    Operation,
    Program,
    Statement,
    Unparsed,
)
from hinf.files.script.values import Unknown, number
from hinf.files.values import Allowance

_WORD = re.compile(r"""'([^']*+)'|"([^"]*+)"|(\S++)""")
_UPDATES = ("+=", "-=", "*=", "/=", "^=")


def parse(text: str, file: str, allowance: Allowance) -> Program:
    return _Blocks(list(statements(text, allowance)), file, allowance).program()


class _Blocks:
    def __init__(self, pending: list[list[Token]], file: str, allowance: Allowance) -> None:
        self._pending, self._allowance = pending[::-1], allowance
        self._program = Program(file, [], {}, [])
        self._function = ""

    def program(self) -> Program:
        while self._pending:
            self._program.body.extend(self._block())
            if self._word() == "function":
                self._define()
            elif self._pending:  # an `end` too many, as after nested functions
                self._keyword()
        return self._program

    def _word(self) -> str:
        """The first of the next statement, unless that sets it: MATLAB allows `do = 1`."""
        words = [token.text for token in self._pending[-1][:2]] if self._pending else [""]
        return "" if words[1:] == ["="] else words[0]

    def _pop(self) -> list[Token]:
        tokens = self._pending.pop()
        for before, (token, after) in zip([None, *tokens], pairwise(tokens), strict=False):
            if token.kind == "name" and after.text == "(" and not (before and before.text == "."):
                self._program.calls.append((token.text, token.line, self._function))
        return tokens

    def _keyword(self) -> str:
        """Take the first word; the rest is a statement of its own, as in `else x = 1`."""
        first, *rest = self._pending.pop()
        if rest:
            self._pending.append(rest)
        return first.text

    def _block(self) -> Block:
        block: Block = []
        while self._pending and self._word() not in (*CLOSERS, *DIVIDERS, "function"):
            block.append(self._statement())
        return block

    def _close(self) -> None:
        if self._word() in CLOSERS:
            self._keyword()

    def _statement(self) -> Statement:
        word, line = self._word(), self._pending[-1][0].line
        if word in JUMPS:
            return Jump(line, self._keyword())
        if word in ("if", "switch"):
            return self._choice(line)
        if word in ("for", "parfor", "while"):
            variable, over = self._header()
            loop = Loop(line, variable, over, self._block())
            self._close()
            return loop
        if word not in ("do", "try", "unwind_protect"):
            return _simple(self._pop(), self._allowance)
        self._keyword()
        body = self._block()
        rescue: Block = []
        if word == "do":
            leave = [Jump(line, "break")]
            body += [Choice(line, None, [(self._header()[1], [*leave])])] if self._pending else []
            return Loop(line, None, Constant(number(1)), body)
        if self._word() == "catch" and len(self._pending[-1]) == 2:
            self._pop()  # it names the error
        elif self._word() in DIVIDERS:
            self._keyword()
        (rescue if word == "try" else body).extend(self._block())
        self._close()
        return Attempt(line, body, rescue)

    def _choice(self, line: int) -> Choice:
        is_switch, first = self._word() == "switch", self._header()[1]
        block = self._block()
        branches: list[tuple[Expression | None, Block]] = [] if is_switch else [(first, block)]
        while self._word() in DIVIDERS:
            has_test = self._word() in ("elseif", "case")
            test = self._header()[1] if has_test else None
            if not has_test:
                self._keyword()
            branches.append((test, self._block()))
        self._close()
        return Choice(line, first if is_switch else None, branches)

    def _header(self) -> tuple[str | None, Expression]:
        """A loop's variable, and what follows the keyword. A statement may follow that."""
        tokens = self._pop()
        parser, variable = Parser(tokens, self._allowance), None
        parser.at = 1
        try:
            bracketed = tokens[0].text.endswith("for") and parser.take("(")
            if tokens[0].text.endswith("for"):
                variable = parser.name()
                parser.expect("=")
            value = parser.expression()
            if bracketed:
                parser.expect(")")
        except BadSyntax as error:
            return variable, Constant(Unknown(str(error)))
        if rest := tokens[parser.at :]:
            self._pending.append(rest)
        return variable, value

    def _define(self, is_nested: bool = False) -> None:
        tokens = self._pending.pop()
        split = next((i for i, token in enumerate(tokens) if token.text == "="), 0)
        outputs = [token.text for token in tokens[1:split] if token.kind == "name"]
        name, *parameters = [
            token.text for token in tokens[split + 1 :] if token.kind == "name" or token.text == "~"
        ] or [""]
        while self._word() == "arguments":  # their defaults stay unknown
            while self._pending and self._pending.pop()[0].text != "end":
                pass
        outer, self._function = self._function, name
        function = Function(tokens[0].line, name, parameters, outputs, self._block(), is_nested)
        self._program.functions.setdefault(name, function)
        while self._word() == "function" and self._is_nested():
            self._define(is_nested=True)
            function.body.extend(self._block())
        self._close()
        self._function = outer

    def _is_nested(self) -> bool:
        """Whether the function at hand has an `end` to come, past the one that starts here."""
        words = [token.text for tokens in self._pending for token in tokens if not token.depth]
        self._allowance.spend(len(words))
        openers = {*OPENERS, "arguments"}
        return sum(word in CLOSERS for word in words) > sum(word in openers for word in words)


def _simple(tokens: list[Token], allowance: Allowance) -> Statement:
    first, line = tokens[0], tokens[0].line
    if first.kind == "fault":
        return Unparsed(line, first.text, "script")
    if len(tokens) > 1 and tokens[1].kind == "words":
        return Command(line, first.text, ["".join(word) for word in _WORD.findall(tokens[1].text)])
    try:
        return _assignment(Parser(tokens, allowance), line)
    except BadSyntax as error:
        marks = [i for i, t in enumerate(tokens) if t.text in ("=", *_UPDATES) and not t.depth]
        steps = any(a.text == b.text and a.text in "+-" for a, b in pairwise(tokens))  # x++
        left = tokens[: marks[-1]] if marks else tokens if steps else []
        depth = int(first.text == "[")
        targets = [t.text for t in left if t.kind == "name" and t.depth <= depth]
        return Unparsed(line, str(error), "targets", targets, [token.text for token in tokens])


def _assignment(parser: Parser, line: int) -> Assignment:
    left = parser.expression()
    if (mark := parser.take("=", *_UPDATES)) is None:
        parser.expect("")
        if isinstance(left, Operation) and parser.tokens[0].text == parser.tokens[1].text:
            raise parser.surprise()  # Octave's ++x
        return Assignment(line, [], left)
    value = parser.expression()
    parser.expect("")
    targets = left.rows[0] if isinstance(left, Brackets) and len(left.rows) == 1 else [left]
    if not all(map(_is_target, targets)):
        raise BadSyntax("what stands before the = is not a variable")
    return Assignment(line, targets, value if mark == "=" else Operation(mark[0], [left, value]))


def _is_target(node: Expression) -> bool:
    return _is_target(node.base) if isinstance(node, Access) else isinstance(node, Name)
