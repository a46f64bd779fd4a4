"""What a finished job gives: the same classes from a service and from this process."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from hinf.client import summary
from hinf.client.systems import as_control, as_scipy
from hinf.errors import NotFound
from hinf.saving import CONVENTION, save_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Attachments(Protocol):
    """What a job has beside its document."""

    def certificate(self) -> dict[str, Any]: ...
    def request(self) -> dict[str, Any]: ...
    def trace(self) -> list[dict[str, Any]]: ...
    def report(self) -> str: ...


class Record(dict[str, Any]):
    """An object of a result's document: `margins["delay"]` is also `margins.delay`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no {name}, only {', '.join(self)}") from None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A controller for u = -Ky, and the proof's bounds: lower_bound ≤ J* ≤ J < upper_bound."""

    K: NDArray[np.float64]
    """The gain. For a controller with states, [D C; B A]."""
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
    document: Mapping[str, Any]
    order: int = 0
    time: Literal["discrete", "continuous"] | None = None
    """None where the service stored the result without it."""
    sample_time: float | None = None
    pid: Record | None = None
    orders: tuple[Record, ...] | None = None
    goals: tuple[Record, ...] | None = None
    margins: Record | None = None
    advice: tuple[str, ...] = ()
    gentler: tuple[Record, ...] = ()
    worst_case: Record | None = None
    dead_time: Record | None = None
    attachments: Attachments | None = None

    @property
    def controller(self) -> Record:
        """The matrices of ξ⁺ (or ξ̇) = Aξ + By, u = -(Cξ + Dy)."""
        K, (m, p) = self.K, np.subtract(self.K.shape, self.order)
        return Record(A=K[m:, p:], B=K[m:, :p], C=K[:m, p:], D=K[:m, :p])

    def to_control(self) -> Any:
        """The controller as python-control's `StateSpace`, for `feedback(G * K)`."""
        return as_control(self.controller, self._dt)

    def to_scipy(self) -> Any:
        """The controller as `scipy.signal.StateSpace`, for negative feedback."""
        return as_scipy(self.controller, self._dt)

    def certificate(self) -> dict[str, Any]:
        """The proof of the bounds, which `hinf verify` checks offline."""
        return self._attached.certificate()

    def request(self) -> dict[str, Any]:
        """The request as it was understood."""
        return self._attached.request()

    def trace(self) -> list[dict[str, Any]]:
        """A row for each iteration."""
        return self._attached.trace()

    def report(self) -> str:
        """The report with its plots, as one HTML page."""
        return self._attached.report()

    def plot(self) -> "Figure":
        """The report's plots on one figure of pyplot's, which a notebook shows by itself."""
        from hinf.local.plotting import plot  # it brings matplotlib and the solvers

        return plot(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the controller and its bounds with every digit: .json, .mat, .m, .npz or .csv."""
        names = ("K", "J", "lower_bound", "upper_bound", "gap", "order", "time", "sample_time")
        values = {name: getattr(self, name) for name in names}
        values |= {"convention": CONVENTION, "controller": dict(self.controller)}
        save_values(values | ({"pid": dict(self.pid)} if self.pid else {}), Path(path))

    def __repr__(self) -> str:
        ending = ("stopped", f"{self.stop_reason}: {summary.work(self)}")
        return summary.as_table([*summary.result_rows(self), ending])

    @property
    def _dt(self) -> float | None:
        """As python-control has it: 0 is continuous, True an unknown period, None either."""
        return self.sample_time or {"continuous": 0, "discrete": True, None: None}[self.time]

    @property
    def _attached(self) -> Attachments:
        if self.attachments is None:
            raise NotFound(f"this result came without its job; ask client.job({self.job_id!r})")
        return self.attachments

    @classmethod
    def _read(
        cls, job_id: str, document: Mapping[str, Any], attachments: Attachments | None = None
    ) -> Self:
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
            attachments=attachments,
            **{name: _typed(document[name]) for name in _OPTIONAL if name in document},
        )


_OPTIONAL = ["order", "time", "sample_time", "pid", "orders", "goals", "margins", "advice"]
_OPTIONAL += ["gentler", "worst_case", "dead_time"]
"""An older service, and a document that was saved from one, lacks these."""


def _typed(value: Any) -> Any:
    if isinstance(value, dict):
        return Record({name: _typed(item) for name, item in value.items()})
    if not isinstance(value, list):
        return value
    is_matrix = value and isinstance(value[0], list)
    return np.array(value, float) if is_matrix else tuple(map(_typed, value))


@dataclass(frozen=True, eq=False, repr=False)
class Norm:
    """A stable system's H∞ norm: J < upper_bound, which is proved unless it is None."""

    J: float
    frequency: float
    """Where J is reached."""
    unit: str
    """Of the frequency: rad/s, or rad/sample where a discrete system's period is not known."""
    upper_bound: float | None
    warnings: tuple[str, ...]
    evaluation: Result
    """The job behind it, which closes no loop around the system."""

    def __float__(self) -> float:
        return self.J

    def certificate(self) -> dict[str, Any]:
        return self.evaluation.certificate()

    def __repr__(self) -> str:
        return summary.as_table(summary.norm_rows(self))

    @classmethod
    def _of(cls, result: Result, period: float | None) -> Self:
        peak = np.inf if result.peak_frequency is None else result.peak_frequency / (period or 1)
        unit = "rad/sample" if result.time == "discrete" and not period else "rad/s"
        return cls(result.J, peak, unit, result.upper_bound, result.warnings, result)
