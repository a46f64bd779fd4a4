"""What a worker and its solver say to each other: plain values, so a worker needs no numpy."""

from dataclasses import dataclass
from typing import Any, Self

from worker.records import Failure, to_json

_OF_THE_PROBLEM = ("synthesis_failed", "goals_not_met", "goals_impossible")


@dataclass(frozen=True)
class Order:
    """Solve a request. Anything sent after an order asks the solver to stop."""

    job_id: str
    request: str
    """As `NewJob.request`."""
    unproved: dict[str, Any] | None = None
    """The result of a search that had to be killed. With this, only its gain is to be proved."""
    cpu_seconds: float | None = None
    """The solver dies once it has spent this much processor time on the order."""


@dataclass(frozen=True)
class Began:
    """The search's clock starts now."""

    method: str
    states: int
    """Of all the plants together."""
    inputs: int
    """K has a row for each, and one more for each state of the controller."""
    time: str
    sample_time: float | None
    has_requirements: bool = False


@dataclass(frozen=True)
class Step:
    iteration: int
    evaluations: int
    row: str
    """JSON text."""
    J: float
    K: list[list[float]] | None
    """The best gain, whose norm is J; None unless it has changed since the last step."""
    lower_bound: float | None


@dataclass(frozen=True)
class Outcome:
    """A result, with its certificate if it has one, or an error. Each is JSON text.

    With both, the job has failed, and the result is the nearest that it came to its goals.
    """

    result: str = ""
    certificate: str = ""
    error: str = ""
    faulty: bool = False
    """The error is the solver's own, not the problem's, so that solver is not used again."""

    @classmethod
    def failure(cls, code: Failure, detail: str) -> Self:
        error = to_json({"code": code, "detail": detail})
        return cls(error=error, faulty=code not in _OF_THE_PROBLEM)
