"""What a panel of a figure is, and the quantities that it can show."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks.paper.problems import Request
from benchmarks.paper.runs import Run
from solvers.arrays import Vector


class Quantity(NamedTuple):
    name: str
    along: Callable[[Run], Vector]
    """Its value at each row of the run's trace."""


def _gap(run: Run) -> Vector:
    """Against the proved lower bound, so never less than the true gap."""
    assert run.result.lower_bound, f"job {run.result.job_id} proved no lower bound"
    return 1 - run.result.lower_bound / run.J


GAP = Quantity("gap", _gap)
DIRECTION_NORM = Quantity("‖F‖", lambda run: run.column("direction_norm"))


class Panel(NamedTuple):
    title: str
    curves: dict[str, list[Request]]
    """The runs under one label differ only in their plant or their seed."""
    quantity: Quantity = GAP
