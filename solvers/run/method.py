"""What a method declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from solvers.problem.problem import Problem
from solvers.run.results import StopReason
from solvers.run.settings import Options

if TYPE_CHECKING:
    from solvers.run.run import Run


@dataclass(frozen=True)
class Method:
    summary: str
    options: type[Options]
    objection: Callable[[Problem], str | None]
    """Why the method does not apply to a problem, and which one does; None if it applies."""
    solve: Callable[["Run", Any], StopReason]
    """Takes the run, with its start recorded, and an instance of `options`."""
