"""H-infinity controller synthesis, with a proof attached to every controller.

`synthesize`, `evaluate`, `norm`, `hinfsyn` and `mixsyn` run in this process, `Client` calls a
service, and `hinf.files` reads engineers' files.
"""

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
    from hinf.client import AsyncClient, AsyncJob, Client, Job, JobState, Norm, Progress, Result
    from hinf.local import evaluate, hinfsyn, mixsyn, norm, synthesize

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
    "Norm",
    "NotFound",
    "Progress",
    "Result",
    "Unauthorized",
    "Unavailable",
    "WaitTimeout",
    "evaluate",
    "hinfsyn",
    "mixsyn",
    "norm",
    "synthesize",
]

guard_imports()


def __getattr__(name: str) -> object:
    """Loaded on first use: `hinf --help` needs no client, and a client no solvers."""
    if name not in __all__:
        raise AttributeError(f"module 'hinf' has no attribute {name!r}")
    return getattr(import_module("hinf.local" if name.islower() else "hinf.client"), name)


def __dir__() -> list[str]:
    return __all__
