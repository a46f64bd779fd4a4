"""Which jobs may pass the queue.

Every job waits its turn for a worker. One that could be short is also offered to the short lane,
which finds out by trying (see `short_lane`), so a wrong guess here costs only a moment.
"""

from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from solvers.problem.problem import Problem
    from solvers.run.settings import Settings

Lane: TypeAlias = Literal["short", "unknown", "long"]

SHORT_STATES = 30
"""Up to here, a Riccati solution or one norm, with its proof, takes a fraction of a trial."""
LONG_STATES = 120
"""Past here, not even that fits in a trial."""


def lane_of(problem: "Problem", settings: "Settings", *, evaluating: bool) -> Lane:
    states = len(problem.plants[0].A) * len(problem.plants)
    if states > LONG_STATES:
        return "long"
    direct = settings.method.lower() in ("auto", "riccati") and problem.structure is None
    return "short" if (direct or evaluating) and states <= SHORT_STATES else "unknown"
