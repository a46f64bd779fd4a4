"""What the service answers. These models are also the response schemas of OpenAPI."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from solvers.run.results import StopReason
from worker.records import Failure, Kind, Status

Rows = list[list[float]]


class Document(BaseModel):
    model_config = ConfigDict(
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Open(Document):
    """Passes on the fields that it does not name."""

    model_config = ConfigDict(extra="allow")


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


class Controller(Document):
    """ξ⁺ (or ξ̇) = Aξ + By, u = −(Cξ + Dy): negative feedback. In a loop, u = +(Cξ + De)."""

    A: Rows
    B: Rows
    C: Rows
    D: Rows


class Pid(Open):
    """Kp + Ki/s + Kd·s/(Tf·s + 1): numbers for one loop, matrices for several."""

    Kp: float | Rows | None = None
    Ki: float | Rows | None = None
    Kd: float | Rows | None = None
    Tf: float | Rows | None = None


class OrderTried(Open):
    order: int
    J: float | None
    """Null if no controller of this order was found to stabilize."""


class GoalReached(Open):
    """value < bound is proved, and a requirement is met if bound ≤ limit."""

    kind: str
    label: str
    """The goal in words."""
    value: float | None
    limit: float | None
    """Null for an objective."""
    bound: float | None
    lower_bound: float | None
    """No controller has a lower value."""
    met: bool | None


class DeadTime(Open):
    pade_order: int
    """Of the approximation that the proof is about."""
    J: float | None
    """Measured on the true dead time."""


class Margins(Open):
    """At the plant's inputs. Infinite is null."""

    disk: float | None
    """α = 1/‖S − I/2‖∞."""
    gain_db: float | None
    phase_deg: float | None
    delay: float | None
    """The least delay on one input that destabilizes the loop."""


class Gentler(Open):
    K: Rows
    J: float


class Result(Document):
    K: Rows
    """The gain, in u = −Ky. For a controller with states, [D C; B A]."""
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
    controller: Controller | None = None
    order: int = 0
    """The controller's states."""
    time: Literal["discrete", "continuous"] | None = None
    """The controller's time domain; null in a result that was stored without it."""
    sample_time: float | None = None
    pid: Pid | None = None
    orders: list[OrderTried] | None = None
    """Where the least order was sought."""
    goals: list[GoalReached] | None = None
    """In the order of the request's."""
    margins: Margins | None = None
    advice: list[str] = []
    gentler: list[Gentler] = []
    """Far smaller gains that are nearly as good."""
    worst_case: dict[str, float] | None = None
    """The uncertain parameters' values at which J is reached."""
    dead_time: DeadTime | None = None

    @model_validator(mode="after")
    def _with_controller(self) -> Self:
        """An older record, and that of a search that had to be killed, has only K."""
        if self.controller is None:
            m, p = len(self.K) - self.order, len(self.K[0]) - self.order
            upper, lower = self.K[:m], self.K[m:]
            self.controller = Controller(
                A=[row[p:] for row in lower],
                B=[row[:p] for row in lower],
                C=[row[p:] for row in upper],
                D=[row[:p] for row in upper],
            )
        return self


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


class Witness(Open):
    """For one plant: P proves the upper bound, S and T the lower. Later formats hold more."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    P: Rows | None = None
    S: Rows | None = None
    T: Rows | None = None
    unseen: list[dict[str, Rows | None]] | None = None
    """From format 2: with `unreached` and F, the modes that bound every controller."""
    unreached: list[dict[str, Rows | None]] | None = None
    F: Rows | None = None


class Certificate(Open):
    """The proof of a result's bounds, which `hinf verify` checks. `format` says what it holds."""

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
