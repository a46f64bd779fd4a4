"""What the service answers. These models are also the response schemas of OpenAPI."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from solvers.run.results import StopReason
from worker.records import Failure, Kind, Status

Rows = list[list[float]]


class Document(BaseModel):
    model_config = ConfigDict(
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Bounds(Document):
    """lower_bound ≤ J* ≤ J < upper_bound. A bound that is not proved is null."""

    upper_bound: float | None
    lower_bound: float | None
    gap: float | None
    """(upper − lower) / upper."""
    optimal: bool
    """Whether the proved gap is within `tolerance`."""


class Stationarity(Document):
    """The shortest gradient found within `delta` of an iterate was at most `epsilon` long."""

    delta: float
    epsilon: float


class Result(Document):
    K: Rows
    """The gain, in u = −Ky."""
    J: float
    """The H∞ norm of the loop that K closes."""
    method: str
    """The method that really ran."""
    stop_reason: StopReason
    iterations: int
    evaluations: int
    seconds: float
    peak_frequency: float | None
    """Where J is reached, in rad/sample or rad/s; null at infinite frequency."""
    norms: list[float]
    """The norm for each plant; J is the largest."""
    stationarity: Stationarity | None = None
    rollouts: int | None = None
    """The simulations that a model-free method ran."""
    warnings: list[str]
    certificate: Bounds | None


class Progress(Document):
    """The best gain so far. J and K are null until a stabilizing one is known."""

    iteration: int
    J: float | None
    K: Rows | None
    lower_bound: float | None = None


class JobError(Document):
    code: Failure
    detail: str


class JobDocument(Document):
    id: str
    name: str | None
    kind: Kind
    batch: str | None
    """The id of the batch that the job came in."""
    status: Status
    attempts: int
    created_at: datetime
    started_at: datetime | None
    """When the latest attempt began."""
    finished_at: datetime | None
    progress: Progress | None
    result: Result | None
    error: JobError | None


class JobList(Document):
    jobs: list[JobDocument]
    next: str | None
    """The `cursor` of the following page."""


class Batch(Document):
    id: str
    jobs: list[str]
    """The ids, in the order of the problems."""
    counts: dict[Status, int]
    """The jobs that still exist, by status."""


class TraceRow(Document):
    """A field is null where the method has no such thing."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    iteration: int
    """0 is the start."""
    J: float | None
    direction_norm: float | None
    delta: float | None
    epsilon: float | None
    step: float | None
    evaluations: int
    seconds: float
    K: Rows | None = None
    """Present with `trace_gains`."""


class Trace(Document):
    iterations: list[TraceRow]
    next: int | None
    """The `after` of the following page; null once the job has ended and no rows remain."""
    attempt: int
    """The attempt that wrote these rows. A new attempt starts a new trace."""


class Witness(Document):
    """For one plant: P proves the upper bound, S and T the lower."""

    P: Rows | None
    S: Rows | None
    T: Rows | None


class Certificate(Document):
    """The proof of a result's bounds, which `hinf verify` checks."""

    format: int
    problem: dict[str, Any]
    """The matrices that the proof is about: with `sample_time`, the sampled ones."""
    K: Rows
    upper_bound: float | None
    lower_bound: float | None
    witnesses: list[Witness]


class Method(Document):
    name: str
    summary: str
    options: dict[str, Any]
    """The JSON schema of the method's `options`."""


class Methods(Document):
    methods: list[Method]


class Health(Document):
    status: Literal["alive"] = "alive"


class Readiness(Document):
    status: Literal["ready"] = "ready"
    workers: int
