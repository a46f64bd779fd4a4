"""A feedback loop as engineers draw it: a process G, and weights on its signals."""

from dataclasses import dataclass
from typing import NamedTuple

from solvers.arrays import Matrix
from solvers.problem.system import System


class DeadTime(NamedTuple):
    """The true process, for which a Padé approximation stands in."""

    G: System
    """Without its dead time."""
    delays: Matrix
    """From each input to each output."""
    order: int
    """Of the approximation."""


@dataclass(frozen=True, eq=False)
class Loop:
    """e = r − y, u = Ke, y = G(u + Wd·d), and z = [W1·e; W2·u; W3·y].

    Each system is in the time domain of the design, and has all its channels. The plant
    measures −e.
    """

    G: System
    """With its dead time's approximation, and sampled if the design is."""
    W1: System | None = None
    W2: System | None = None
    W3: System | None = None
    Wd: System | None = None
    has_reference: bool = True
    """Whether r is part of w. Without it, d alone drives the loop."""
    dead_time: DeadTime | None = None
    """None where G is exact, as a sampled one is."""
