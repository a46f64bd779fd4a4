"""What each statement does to the variables. Whatever only running it could tell is unreadable."""

from hinf.files.script.literals import RUN_IT, read_value
from hinf.files.script.tokens import Token, statements
from hinf.files.values import Allowance, Unreadable, Value, Variables

_OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "function"}
_CLOSERS = {"end", "until", "end_try_catch", "end_unwind_protect"} | {f"end{w}" for w in _OPENERS}
_KEYWORDS = _OPENERS | _CLOSERS | {"else", "elseif", "otherwise", "catch", "break", "continue"}
_MEDDLERS = {"load", "run", "source", "eval", "evalc", "evalin", "assignin", "clear", "clearvars"}
_HARMLESS = {"clc", "clf", "close", "figure", "format", "grid", "hold", "shg", "tic", "toc"}
_HARMLESS |= {"drawnow", "legend", "pause", "save", "who", "whos"}
"""Any other word that stands alone may be a script, which can set any variable."""


def read_script(text: str, allowance: Allowance) -> Variables:
    variables: Variables = {}
    blocks: list[str] = []
    may_have_returned = False
    for count, statement in enumerate(statements(text, allowance)):
        first, line = statement[0].text, statement[0].line
        if first == "function" and count == 0:
            continue  # a file that is one function reads as its body
        words = _names(statement, depth=0)  # `else if (x) return end` is one statement
        blocks += [word for word in words if word in _OPENERS]
        uncertain = bool(blocks) or may_have_returned
        if blocks[:1] == ["function"]:
            pass  # its variables are its own
        elif "return" in words:
            if not blocks:
                break
            may_have_returned = True
        elif targets := _targets(statement):
            _assign(statement, targets, uncertain, variables, allowance)
        elif first in ("clear", "clearvars") and not uncertain and _only_names(statement):
            names = [token.text for token in statement[1:] if token.text != "all"]
            for name in names or list(variables):
                variables.pop(name, None)
        elif _MEDDLERS.intersection(words) or _may_be_a_script(statement, variables):
            allowance.spend(len(variables))
            reason = Unreadable(f"may be changed by {first[:40]!r} on line {line}; {RUN_IT}")
            variables = dict.fromkeys([*variables, f"{first} on line {line}"], reason)
        del blocks[max(0, len(blocks) - sum(word in _CLOSERS for word in words)) :]
    return variables


def _names(tokens: list[Token], depth: int) -> list[str]:
    """Those that are inside at most `depth` brackets, and are not a struct's fields."""
    return [
        token.text
        for before, token in zip([None, *tokens], tokens, strict=False)
        if token.kind == "name" and token.depth <= depth and not (before and before.text == ".")
    ]


def _targets(statement: list[Token]) -> list[str]:
    """The variables that a statement sets, as in `A = 1`, `A(2) += 1`, `[A, B] = f` or `A++`."""
    marks = [i for i, t in enumerate(statement) if t.text in ("=", "++", "--") and not t.depth]
    if not marks:
        return []
    left = statement if statement[marks[-1]].text != "=" else statement[: marks[-1]]
    depth = 1 if statement[0].text in ("[", "for") else 0
    return [name for name in _names(left, depth) if name not in _KEYWORDS]


def _assign(
    statement: list[Token],
    targets: list[str],
    uncertain: bool,
    variables: Variables,
    allowance: Allowance,
) -> None:
    """A plain `name = value` or `name.field = value` is read; anything else spoils its targets."""
    split = next((i for i, token in enumerate(statement) if token.text == "="), 0)
    left, right = statement[:split], statement[split + 1 :]
    path = [token.text for token in left[::2]]
    is_path = len(left) % 2 and _only_names(left[::2]) and all(t.text == "." for t in left[1::2])
    if uncertain or not (is_path and right and len(targets) == 1):
        how = "under a condition or in a loop" if uncertain else "in part or by a computation"
        reason = Unreadable(f"is set {how} on line {statement[0].line}; {RUN_IT}")
        variables.update(dict.fromkeys(targets, reason))
        return
    value = read_value(right, variables, allowance)
    struct: Value = variables
    for name in path[:-1]:
        struct = struct.setdefault(name, {}) if isinstance(struct, dict) else struct
    if isinstance(struct, dict):
        struct[path[-1]] = value
    elif not isinstance(struct, Unreadable):
        variables[path[0]] = Unreadable(f"is no struct on line {left[0].line}; rename one of them")


def _only_names(tokens: list[Token]) -> bool:
    return all(token.kind == "name" for token in tokens)


def _may_be_a_script(statement: list[Token], variables: Variables) -> bool:
    first = statement[0]
    alone = first.kind == "name" and len(statement) == 1 and first.text not in variables
    return alone and first.text not in _HARMLESS | _KEYWORDS
