"""H-infinity controller synthesis: the service's client, and a reader for engineers' files."""

from hinf.client.asynchronous import AsyncClient, AsyncJob
from hinf.client.blocking import Client, Job
from hinf.client.documents import JobState, Progress, Result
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
