"""The service's documents, as typed values. Each keeps what it was read from in `document`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hinf.client.results import Attachments, Result
from hinf.errors import JobFailed

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True, eq=False)
class Progress:
    """The best gain so far. Unlike a result's, its J comes with no proof."""

    iteration: int
    J: float | None
    K: NDArray[np.float64] | None
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        if not self.J or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.J)

    @classmethod
    def _read(cls, document: Mapping[str, Any]) -> Self:
        K = None if document.get("K") is None else np.array(document["K"], float)
        return cls(document["iteration"], document["J"], K, document.get("lower_bound"))


@dataclass(frozen=True, eq=False)
class JobState:
    """A job at one moment."""

    id: str
    name: str | None
    status: Status
    progress: Progress | None
    result: Result | None
    error: str | None
    document: Mapping[str, Any] = field(repr=False)

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")


def read_job(document: Mapping[str, Any], attachments: Attachments | None = None) -> JobState:
    progress, result, error = document["progress"], document["result"], document["error"]
    return JobState(
        id=document["id"],
        name=document["name"],
        status=document["status"],
        progress=progress and Progress._read(progress),
        result=result and Result._read(document["id"], result, attachments),
        error=error and error["detail"],
        document=document,
    )


def result_of(job: JobState) -> Result:
    """Of a job that has ended. A controller that misses a requirement must not pass for success."""
    if job.result and job.status != "failed":
        return job.result
    reason = f"failed: {job.error}" if job.error else f"was {job.status} before it had a gain"
    code = job.document["error"]["code"] if job.error else job.status
    failure = JobFailed(f"job {job.id} {reason}", job_id=job.id, code=code)
    failure.result = job.result
    raise failure
