"""What the job store takes and gives."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, cast, get_args

import pydantic_core

from worker.lanes import Lane, lane_of

if TYPE_CHECKING:  # a worker leaves the mathematics, and its memory, to its solver
    from solvers.arrays import Matrix
    from solvers.problem.problem import Problem
    from solvers.run.settings import Settings

Kind: TypeAlias = Literal["synthesize", "evaluate"]
Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
Failure: TypeAlias = Literal[
    "synthesis_failed",
    "goals_not_met",
    "goals_impossible",
    "time_limit",
    "out_of_memory",
    "solver_crashed",
    "worker_lost",
]


def to_json(value: Any) -> str:
    """Several times faster than `json.dumps` on matrices, and never writes NaN or Infinity."""
    return pydantic_core.to_json(value, inf_nan_mode="null").decode()


@dataclass(frozen=True)
class NewJob:
    """A checked request, serialized. `of` does all the work that grows with the problem."""

    kind: Kind
    name: str | None
    request: str
    """JSON: `problem` (the arguments of `make_problem`), `settings`, `K` (null or a gain), and
    the problem's `warnings`, which release 1.0 did not write."""
    time_limit: float
    lane: Lane
    digest: str

    @classmethod
    def of(
        cls, name: str | None, problem: "Problem", settings: "Settings", K: "Matrix | None" = None
    ) -> Self:
        """A job that synthesizes a gain or, given K, evaluates that one."""
        request = to_json(
            {
                "problem": problem.document(),
                "settings": settings.suited_to(problem).model_dump(mode="json"),
                "K": None if K is None else K.tolist(),
            }
        )
        # Some warnings are about what was left out, which the document has filled in. They stay out
        # of the digest, so that a new wording does not part a request from its idempotency key.
        warnings = to_json(problem.warnings)
        return cls(
            kind="synthesize" if K is None else "evaluate",
            name=name,
            request=f'{request[:-1]},"warnings":{warnings}}}',
            time_limit=settings.time_limit,
            lane=lane_of(problem, settings, evaluating=K is not None),
            digest=hashlib.sha256(f"{name!r}{request}".encode()).hexdigest(),
        )


@dataclass(frozen=True)
class Job:
    id: str
    kind: Kind
    name: str | None
    batch: str | None
    status: Status
    attempts: int
    created_at: datetime
    started_at: datetime | None
    """When the latest attempt began."""
    finished_at: datetime | None
    progress: dict[str, Any] | None
    """`iteration`, and the best so far: `J`, `K` and `lower_bound`, each None until known."""
    result: dict[str, Any] | None
    """As `Result.document()`. A failed job has one if it only missed its goals."""
    error: dict[str, str] | None
    """`code`, which is a `Failure`, and `detail`."""

    @property
    def ended(self) -> bool:
        return self.finished_at is not None

    @classmethod
    def from_record(cls, record: Mapping[str, str]) -> Self:
        return cls(
            id=record["id"],
            kind=cast(Kind, record["kind"]),
            name=json.loads(record["name"]),
            batch=record.get("batch"),
            status=cast(Status, record["status"]),
            attempts=int(record["attempts"]),
            created_at=_moment(record["created"]),
            started_at=_moment(record["started"]) if "started" in record else None,
            finished_at=_moment(record["finished"]) if "finished" in record else None,
            progress=json.loads(record.get("progress", "null")),
            result=json.loads(record.get("result", "null")),
            error=json.loads(record.get("error", "null")),
        )


def _moment(microseconds: str) -> datetime:
    return datetime.fromtimestamp(float(microseconds) / 1e6, UTC)


@dataclass(frozen=True)
class JobPage:
    jobs: list[Job]
    next: int | None
    """The cursor of the following page."""


@dataclass(frozen=True)
class TracePage:
    rows: list[str]
    """Each is the JSON text of an `Iterate.document()`."""
    next: int | None
    """The `after` of the following page; None once the job has ended and no rows remain."""
    attempt: int
    """Which attempt wrote these rows. A new attempt starts a new trace."""


@dataclass(frozen=True)
class Batch:
    id: str
    jobs: list[str]
    """The ids, in the order submitted, deleted and expired jobs included."""
    counts: dict[Status, int]
    """The jobs that still exist."""


@dataclass(frozen=True)
class Histogram:
    buckets: list[tuple[str, int]]
    """Cumulative counts by upper bound in seconds, as Prometheus wants them; the last is +Inf."""
    total: float


@dataclass(frozen=True)
class Figures:
    """The state of the whole service, and totals since the store was created."""

    queued: int
    running: int
    workers: int
    submitted: int
    retries: int
    outcomes: dict[Status, int]
    waiting: Histogram
    """From submission to the first attempt."""
    solving: Histogram
    """The length of the attempt that ended the job."""
