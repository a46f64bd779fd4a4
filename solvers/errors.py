"""The two ways in which a job ends without the gain that was asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from solvers.run.results import Result

Shortfall: TypeAlias = Literal["synthesis_failed", "goals_not_met", "goals_impossible"]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request: where, as a JSON pointer such as `/B`, and what."""

    pointer: str
    detail: str


class InvalidProblem(ValueError):
    """The request cannot be solved as it stands. `faults` lists every cause found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(fault.detail for fault in self.faults)


class SynthesisFailed(RuntimeError):
    """A valid problem for which no acceptable gain was found. The message says why."""

    code: Shortfall = "synthesis_failed"
    result: "Result | None" = None
    """The nearest controller, where one stabilizes but misses a requirement."""
