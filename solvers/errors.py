"""The two ways in which a job ends without a gain."""

from dataclasses import dataclass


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
    """A valid problem for which the method found no stabilizing gain. The message says why."""
