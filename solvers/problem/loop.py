"""A feedback loop as engineers draw it: a process G, and weights on its signals."""

from dataclasses import dataclass

from solvers.problem.system import System


@dataclass(frozen=True, eq=False)
class Loop:
    """e = r − y, u = Ke, y = G(u + Wd·d), and z = [W1·e; W2·u; W3·y].

    Each system is in the time domain of the design. The plant measures −e.
    """

    G: System
    """With its dead time's approximation, and sampled if the design is."""
    W1: System | None = None
    W2: System | None = None
    W3: System | None = None
    Wd: System | None = None
