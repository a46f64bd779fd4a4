"""What a panel of a figure is, and the quantities that it can show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.paper.problems import Request
from benchmarks.paper.runs import Run
from solvers.arrays import Vector


class Quantity(NamedTuple):
    name: str
    along: Callable[[Run], Vector]
    """Its value at each row of the run's trace."""


GAP = Quantity("gap", lambda run: 1 - run.result.lower_bound / run.J)
"""Against the proved lower bound, so never less than the true gap."""
ESTIMATE_ERROR = Quantity("error of the estimate", lambda run: np.abs(1 - run.column("J") / run.J))
DIRECTION_NORM = Quantity("‖F‖", lambda run: run.column("direction_norm"))


class Panel(NamedTuple):
    title: str
    curves: dict[str, list[Request]]
    """The runs under one label differ only in their plant or their seed."""
    quantity: Quantity = GAP
