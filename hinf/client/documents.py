"""The service's documents, as typed values. Each keeps what it was read from in `document`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hinf.saving import save_values

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True, eq=False)
class Result:
    """A gain for u = -Ky, and the proof's bounds: lower_bound ≤ J* ≤ J < upper_bound."""

    K: NDArray[np.float64]
    J: float
    upper_bound: float | None
    lower_bound: float | None
    gap: float | None
    optimal: bool
    method: str
    stop_reason: str
    iterations: int
    seconds: float
    norms: tuple[float, ...]
    peak_frequency: float | None
    warnings: tuple[str, ...]
    job_id: str
    document: Mapping[str, Any] = field(repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write K, J and the bounds with every digit, as .json, .mat, .npz or .csv."""
        names = ("K", "J", "lower_bound", "upper_bound", "gap")
        save_values({name: getattr(self, name) for name in names}, Path(path))

    @classmethod
    def _read(cls, job_id: str, document: Mapping[str, Any]) -> Self:
        bounds = document["certificate"] or {}
        return cls(
            K=np.array(document["K"], float),
            J=document["J"],
            upper_bound=bounds.get("upper_bound"),
            lower_bound=bounds.get("lower_bound"),
            gap=bounds.get("gap"),
            optimal=bounds.get("optimal", False),
            method=document["method"],
            stop_reason=document["stop_reason"],
            iterations=document["iterations"],
            seconds=document["seconds"],
            norms=tuple(document["norms"]),
            peak_frequency=document["peak_frequency"],
            warnings=tuple(document["warnings"]),
            job_id=job_id,
            document=document,
        )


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


def read_job(document: Mapping[str, Any]) -> JobState:
    progress, result, error = document["progress"], document["result"], document["error"]
    return JobState(
        id=document["id"],
        name=document["name"],
        status=document["status"],
        progress=progress and Progress._read(progress),
        result=result and Result._read(document["id"], result),
        error=error and error["detail"],
        document=document,
    )
