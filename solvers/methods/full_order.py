"""The best controller of any order: central controllers, until one is within the tolerance."""

import math
from itertools import chain

from solvers.analysis.norm import peak
from solvers.analysis.reduction import balanced
from solvers.analysis.timescales import rates, without_fast_poles
from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.request.settings import Options
from solvers.riccati.output_feedback import designs
from solvers.run.results import StopReason
from solvers.run.run import Run

FINEST = 1e-8
"""A finer tolerance than this is beyond the Riccati equations in doubles, and is not pursued."""
GOOD_ENOUGH = 0.85
"""Of the tolerance, for J's distance from the lower bound. The rest is the upper bound's."""
WORTHWHILE = 0.5
"""Of the tolerance: a smaller fall of J does not pay for faster poles."""
SLACK = 0.1
"""Of the tolerance: what J may rise, in any case, for the removal of fast poles."""
FAST = 2.0
"""A controller's pole is fast from this multiple of the plant's fastest."""
VANISHED, TUMBLING = 1e-6, 0.5
"""J has no floor in sight once it is this part of the first J, or still falls by this factor."""

TOWARDS_ZERO = (
    "J can be driven towards 0, by ever larger gains: it fell from {first:.3g} to {last:.3g} "
    "with no floor in sight. Put a cost on every input and a noise on every sensor."
)
NO_CONTROLLER = "The Riccati equations gave no stabilizing controller in double precision."


def solve(run: Run, options: Options) -> StopReason:
    plant, tolerance = run.problem.plants[0], max(run.settings.tolerance, FINEST)

    def lower_bound() -> float:
        return run.prover.lower_bound or 0.0

    def floor() -> float:
        """No J below this is wanted: a target asks for a gentler controller than the best."""
        return max(lower_bound(), (run.settings.target or 0.0) / (1 + tolerance))

    if run.problem.K0 is not None:
        run.offer(run.problem.K0)
    offered: list[float] = []
    for design in designs(plant, tolerance, floor, lambda: run.spend(0)):
        goal = floor() * (1 + GOOD_ENOUGH * tolerance)
        if offered and max(goal, offered[-1] * (1 - WORTHWHILE * tolerance)) < design.J:
            continue
        allowed = max(goal, design.J * (1 + SLACK * tolerance))
        offered.append(run.offer(_gentlest(plant, design.controller, allowed)))
        if not lower_bound() and offered[-1] <= VANISHED * offered[0]:
            break
    if not offered:
        run.warn(NO_CONTROLLER)
        return "stalled"
    if not lower_bound() and _is_vanishing(offered):
        run.warn(TOWARDS_ZERO.format(first=offered[0], last=offered[-1]))
    return "stationary"


def _gentlest(plant: Plant, controller: System, allowed: float) -> Matrix:
    """The gain with the fewest fast poles whose J is allowed, in coordinates that suit a proof."""
    fast = FAST * rates(plant.A, plant.time)[-1]
    for simpler in chain(without_fast_poles(controller, plant.time, fast), [controller]):
        K = balanced(simpler, plant.time).gain
        if allowed >= peak(plant, K).J:
            return K
    return controller.gain


def _is_vanishing(norms: list[float]) -> bool:
    before = norms[-2] if len(norms) > 1 else -math.inf
    return norms[-1] <= max(VANISHED * norms[0], TUMBLING * before)
