"""What a job reports while it runs, and when it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

from solvers.arrays import Matrix
from solvers.certificate.document import Certificate
from solvers.problem.problem import as_json
from solvers.problem.system import System
from solvers.problem.time_domain import TimeName

StopReason: TypeAlias = Literal[
    "optimal",
    "target",
    "stationary",
    "stalled",
    "max_iterations",
    "time_limit",
    "cancelled",
    "evaluated",
]
CUT_SHORT: tuple[StopReason, ...] = ("cancelled", "time_limit", "max_iterations")


@dataclass(frozen=True)
class Iterate:
    """One row of the trace. A field is None where the method has no such thing."""

    iteration: int
    J: float
    """A model-free method gives its estimate."""
    direction_norm: float | None
    delta: float | None
    epsilon: float | None
    step: float | None
    evaluations: int
    seconds: float
    K: Matrix | None
    """The iterate itself, with `trace_gains`."""

    def document(self) -> dict[str, Any]:
        row = {name: value for name, value in vars(self).items() if name != "K"}
        return row if self.K is None else row | {"K": self.K.tolist()}


@dataclass(frozen=True)
class Progress:
    """The newest row, the best stabilizing gain so far with its true J, and the proved floor."""

    iterate: Iterate
    K: Matrix
    J: float
    lower_bound: float | None


@dataclass(frozen=True)
class Stationarity:
    """The shortest gradient found within `delta` of an iterate was at most `epsilon` long."""

    delta: float
    epsilon: float


@dataclass(frozen=True)
class Result:
    K: Matrix
    J: float
    norms: tuple[float, ...]
    """The closed-loop norm of each plant; J is the largest."""
    peak_frequency: float | None
    """Where J is reached, in rad/sample or rad/s; None at infinite frequency or with no model."""
    method: str
    stop_reason: StopReason
    iterations: int
    evaluations: int
    seconds: float
    certificate: Certificate | None
    """None only where there is no model to prove anything about."""
    stationarity: Stationarity | None = None
    rollouts: int | None = None
    warnings: tuple[str, ...] = ()
    controller: System | None = None
    """K as a system, in u = −(Cξ + Dy)."""
    time: TimeName = "discrete"
    """The controller's time domain: discrete for a sampled plant."""
    sample_time: float | None = None
    pid: Mapping[str, Any] | None = None
    """Kp, Ki, Kd and Tf, where the controller is a PID."""
    orders: Sequence[Mapping[str, Any]] | None = None
    """The `J` reached with each `order` that was tried, where the least was sought."""
    goals: Sequence[Mapping[str, Any]] | None = None
    """Each goal's `value`, its proved `bound`, and whether it is `met`."""
    margins: Mapping[str, float | None] | None = None
    advice: Sequence[str] = ()
    gentler: Sequence[Mapping[str, Any]] = ()
    """Far smaller gains `K` that are nearly as good, each with its `J`."""
    worst_case: Mapping[str, float] | None = None
    """The values of the uncertain parameters at which J is reached."""
    dead_time: Mapping[str, Any] | None = None
    """The `pade_order` of the approximation that the proof is about, and `J` on the true loop."""

    @property
    def order(self) -> int:
        return self.controller.order if self.controller else 0

    def document(self) -> dict[str, Any]:
        """The `result` of a job document. Of the certificate it holds the bounds alone."""
        parts = {
            "order": self.order,
            "controller": self.controller and self.controller._asdict(),
            "certificate": self.certificate and self.certificate.summary(),
            "stationarity": self.stationarity and asdict(self.stationarity),
        }
        return {name: as_json(value) for name, value in (vars(self) | parts).items()}
