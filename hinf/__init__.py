"""H-infinity controller synthesis: the service's client. `hinf.files` reads engineers' files."""

from importlib import import_module
from typing import TYPE_CHECKING

from hinf.errors import (
    Fault,
    HinfError,
    InvalidInput,
    JobFailed,
    NotFound,
    Unauthorized,
    Unavailable,
    WaitTimeout,
)
from hinf.installation import guard_imports

if TYPE_CHECKING:
    from hinf.client import AsyncClient, AsyncJob, Client, Job, JobState, Progress, Result

__all__ = [
    "AsyncClient",
    "AsyncJob",
    "Client",
    "Fault",
    "HinfError",
    "InvalidInput",
    "Job",
    "JobFailed",
    "JobState",
    "NotFound",
    "Progress",
    "Result",
    "Unauthorized",
    "Unavailable",
    "WaitTimeout",
]

guard_imports()


def __getattr__(name: str) -> object:
    """The client is loaded on first use: `hinf --help` and the servers need none of it."""
    if name not in __all__:
        raise AttributeError(f"module 'hinf' has no attribute {name!r}")
    return getattr(import_module("hinf.client"), name)


def __dir__() -> list[str]:
    return __all__
