"""Everything that the client and the file readers raise."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hinf.client.results import Result


class HinfError(Exception):
    """The root of the tree. `status` is the HTTP status, if the service gave one."""

    def __init__(self, message: str, *, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request: where, as a JSON pointer such as `/B`, and what."""

    pointer: str
    detail: str


class InvalidInput(HinfError, ValueError):
    """A request or a file cannot be used as it stands. `faults` lists every cause found."""

    def __init__(
        self, message: str, *, status: int | None = None, faults: Iterable[Fault] = ()
    ) -> None:
        super().__init__(message, status=status)
        self.faults = tuple(faults) or (Fault("", message),)


class Unauthorized(HinfError):
    """The service wants an API key, or refuses this one."""


class NotFound(HinfError):
    """No such job or batch: it never was, has expired, or belongs to another key."""


class Unavailable(HinfError):
    """The service stayed out of reach, down or full through every retry."""


class JobFailed(HinfError):
    """The job did not give what was asked. `code` is the service's for why, or `cancelled`."""

    result: "Result | None" = None
    """The nearest controller, where one stabilizes but misses a requirement."""

    def __init__(self, message: str, *, job_id: str = "", code: str = "") -> None:
        super().__init__(message)
        self.job_id, self.code = job_id, code


class WaitTimeout(HinfError, TimeoutError):
    """The job had not ended in time. It is still queued or running."""
