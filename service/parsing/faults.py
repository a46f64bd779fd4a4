"""Gathering every fault of a request, and quoting the user's own text in them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from solvers import Fault, InvalidProblem

LONGEST_QUOTE = 60
"""Enough to recognize a value by; a refusal must not echo megabytes."""


class Faults(list[Fault]):
    """The faults found so far, so that one fault does not hide the next."""

    @contextmanager
    def gathered(self, under: str = "") -> Iterator[None]:
        """Keep the faults that the block raises, with their pointers placed `under` another."""
        try:
            yield
        except InvalidProblem as error:
            self.extend(Fault(under + fault.pointer, fault.detail) for fault in error.faults)

    def raise_any(self) -> None:
        if self:
            raise InvalidProblem(*self)


def refusal(detail: str, pointer: str = "") -> InvalidProblem:
    """One fault; by default, in the very value that is being read."""
    return InvalidProblem(Fault(pointer, detail))


def pointer_to(name: str) -> str:
    """One step of a JSON pointer (RFC 6901)."""
    return "/" + _legible(name).replace("~", "~0").replace("/", "~1")


def quoted(value: object) -> str:
    """A value as the user wrote it, short and safe to print."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return f'"{_legible(value)}"' if isinstance(value, str) else _legible(json.dumps(value))


def _legible(text: str) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:LONGEST_QUOTE])
    return shown + "…" * (len(text) > LONGEST_QUOTE)
