"""The best controller of any order: central controllers, until one is proved within tolerance."""

import math
from itertools import chain

from solvers.analysis.reduction import balanced
from solvers.analysis.timescales import rates, without_fast_poles
from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.output_feedback import Design, designs
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.run.settings import Options

FINEST = 1e-8
"""A finer tolerance than this is beyond the Riccati equations in doubles, and is not pursued."""
GOOD_ENOUGH = 0.85
"""Of the tolerance, for J's distance from the lower bound. The rest is the upper bound's."""
WORTHWHILE = 0.5
"""Of the tolerance: a smaller fall of J does not pay for faster poles."""
SLACK = 0.1
"""Of the tolerance: what J may rise, in any case, for the removal of fast poles."""
FAST = 2.0
"""From this multiple of the plant's fastest pole, a controller's is removed if J allows."""
STIFF = 1e6
"""A loop whose poles spread this far may have no proof in doubles, so that is tried at once."""
LOOSE = 1.05
"""Once an upper bound is this factor above its J, and the tolerance more, faster is only worse."""
UNALIGNED = 2**0.5
"""An observer's states are scaled by an irrational number. Where ξ ≈ x, a stiff loop's P has
entries in the ratio 1, −2, 1, and no doubles lie near enough to hold what their sum leaves."""
TUMBLING, FALLEN, VANISHED = 0.5, 1e-3, 1e-6
"""Without a lower bound, a J that still halves in a round has no floor in sight once it is this
part of the first γ. At the last part it is not pursued further."""

TOWARDS_ZERO = (
    "J can be driven towards 0: it is down to {J:.3g}, with no floor in sight. "
    "If that is not meant, put a cost on every input and a noise on every sensor."
)
TOO_FAST = (
    "A lower J needs a controller too fast for double precision. "
    "A larger cost on the inputs, or more noise on the sensors, would bring the optimum in reach."
)
SETTLED = (
    "J fell no further. Either the lower bound is loose, as poles and zeros on the stability "
    "boundary can make it, or the optimum is beyond double precision."
)
NO_CONTROLLER = "The Riccati equations gave no stabilizing controller in double precision."


def solve(run: Run, options: Options) -> StopReason:
    plant, tolerance = run.problem.plants[0], max(run.settings.tolerance, FINEST)

    def floor() -> float:
        """No J below this is wanted: a target asks for a gentler controller than the best."""
        return max(run.prover.lower_bound or 0.0, (run.settings.target or 0.0) / (1 + tolerance))

    if run.problem.K0 is not None:
        run.offer(run.problem.K0)
    seen: list[Design] = []
    J, room = math.inf, (1 - GOOD_ENOUGH) * tolerance
    for design in designs(plant, tolerance, floor, lambda: run.spend(0)):
        seen.append(design)
        goal = floor() * (1 + GOOD_ENOUGH * tolerance)
        if max(goal, J * (1 - WORTHWHILE * tolerance)) < design.J:
            continue
        K = _simplest(run, design.controller, max(goal, design.J * (1 + SLACK * tolerance)))
        bound = design.J
        if bound <= goal or (run.best and _is_stiff(plant, design.controller)):
            K, bound = _provable(run, K, design.controller, max(goal, design.J) * (1 + room))
        if bound <= J * (1 + tolerance):
            J = run.offer(K)
        if bound > design.J * (LOOSE + tolerance) or (not floor() and _has_fallen(seen, VANISHED)):
            break
    return _ending(run, seen, tolerance)


def _simplest(run: Run, controller: System, allowed: float) -> Matrix:
    """The balanced gain with the fewest fast poles whose J is allowed."""
    plant = run.problem.plants[0]
    simpler = without_fast_poles(controller, plant.time, FAST * rates(plant.A, plant.time)[-1])
    gains = (balanced(each, plant.time).gain for each in chain(simpler, [controller]))
    return next((K for K in gains if run.norm(K) <= allowed), controller.gain)


def _is_stiff(plant: Plant, controller: System) -> bool:
    loop = rates(plant.close(controller.gain).a, plant.time)
    return bool(max(loop[-1], rates(controller.A, plant.time)[-1]) > STIFF * loop[0])


def _provable(run: Run, K: Matrix, observer: System, wanted: float) -> tuple[Matrix, float]:
    """K and its upper bound; or if that is above what is wanted, the better of K and observer."""
    if (bound := run.prove(K).upper_bound) <= wanted:
        return K, bound
    if run.best:
        run.spend(0)
    other = observer._replace(B=observer.B / UNALIGNED, C=observer.C * UNALIGNED).gain
    return min((K, bound), (other, run.prove(other).upper_bound), key=lambda pair: pair[1])


def _has_fallen(seen: list[Design], part: float) -> bool:
    last, before = seen[-1], seen[-2:][0]
    return part * seen[0].gamma >= last.J and max(TUMBLING * before.J, part * last.gamma) >= last.J


def _ending(run: Run, seen: list[Design], tolerance: float) -> StopReason:
    """Say why the gap has not closed."""
    if not seen or not run.best:
        run.warn(NO_CONTROLLER)
        return "stalled"
    J, lower_bound = run.best.J, run.prover.tighten(run.best.J)
    if not lower_bound and any(_has_fallen(seen[: k + 1], FALLEN) for k in range(len(seen))[-2:]):
        run.warn(TOWARDS_ZERO.format(J=J))
    elif (lower_bound or 0.0) < J * (1 - tolerance):
        if min(design.J for design in seen) < J * (1 - tolerance):
            run.warn(TOO_FAST)
            return "stalled"
        run.warn(SETTLED)
    return "stationary"
