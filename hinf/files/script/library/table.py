"""The functions that a script may call, by their names in MATLAB."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

FUNCTIONS: dict[str, Callable[..., Any]] = {}
"""Each takes MATLAB's arguments, and returns a value or a tuple of them.

One with the keyword `wanted` is told how many outputs the script asks for.
"""


def function(*names: str) -> Callable[[F], F]:
    def enter(definition: F) -> F:
        FUNCTIONS.update(dict.fromkeys(names, definition))
        return definition

    return enter
