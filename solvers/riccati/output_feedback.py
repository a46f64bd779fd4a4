"""Full-order controllers for any plant, from gentle to optimal.

Each round takes a fainter regularization, finds its least γ by bisection, and gives the central
controller a little above that. γ only guides: a design's J is its norm on the user's plant.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from numpy.linalg import LinAlgError

from solvers.analysis.norm import peak
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.regularization import ROUNDS, Regularization

STEPS = (0.25, 0.08)
"""Of the tolerance. γ is found to within a step and then raised by one, since the controller has
a pole at infinity at the least γ. Near the lower bound, it is three steps above that."""
HALVINGS = 2
"""Between the weights of two rounds. They leave the poles within twice the least speed."""
COARSE = 0.03
"""Of a round's fall in log γ: the next round makes a finer bisection pointless."""
DEEPEST = math.log(1e3)
"""The largest fall in log γ that one round looks for."""
HEADROOM = 2.0
"""Above a controller's own norm, a level is safe from rounding."""
STARTS, START_TOLERANCE = 6, 0.1
"""A controller to be reduced and tuned gains nothing from the last tenth of J."""


class Design(NamedTuple):
    controller: System
    J: float
    gamma: float
    """The level on the regularized plant."""


def suboptimal_controllers(plant: Plant) -> Iterator[System]:
    """A few stabilizing controllers with as many states as the plant, the gentlest first."""
    for design in islice(designs(plant, START_TOLERANCE), STARTS):
        yield design.controller


def designs(
    plant: Plant,
    tolerance: float,
    lower_bound: Callable[[], float] = lambda: 0.0,
    checkpoint: Callable[[], object] = lambda: None,
) -> Iterator[Design]:
    """Stabilizing controllers, each with a lower J than the last until the bound is near.

    `lower_bound` is asked in each round. The first design within the tolerance of it is the
    gentlest there; a caller who goes on gets a few nearer ones. `checkpoint` may raise: it is
    called before each equation, once there is a design.
    """

    def at(weights: Regularization, level: float) -> System | None:
        checkpoint()
        return weights.controller(level)

    weights = stronger = Regularization.of(plant)
    gamma = lowest = math.inf
    steps = [math.log1p(tolerance * part) for part in STEPS]
    for _ in range(ROUNDS):
        step = steps[0]
        floor = lower_bound() * math.exp(2 * step)
        if gamma == math.inf:
            if controller := weights.controller(gamma):
                gamma = HEADROOM * weights.level * _norm(weights.regular(), controller)
        elif floor > gamma * math.exp(-DEEPEST) and at(weights, floor):
            gamma = floor * math.exp(steps.pop(0))
            stronger = _strongest(partial(at, level=floor), stronger, weights)
            yield from _judged(plant, at(stronger, gamma), gamma)
            if not steps:
                return
            continue
        elif least := _least_level(partial(at, weights), gamma, floor, step):
            gamma, controller = least, at(weights, least * math.exp(step))
        else:
            controller = None
        found = _judged(plant, controller, gamma)
        if found and lowest > found[0].J:  # under faint weights, rounding can fake a lower γ
            lowest = found[0].J
            yield found[0]
        stronger, weights = weights, weights.fainter(controller if found else None)


def _judged(plant: Plant, controller: System | None, gamma: float) -> list[Design]:
    """The design, if it stabilizes the user's plant."""
    if controller and math.isfinite(J := _norm(plant, controller)):
        return [Design(controller, J, gamma)]
    return []


def _norm(plant: Plant, controller: System) -> float:
    try:
        return peak(plant, controller.gain).J
    except LinAlgError:
        return math.inf


def _least_level(
    at: Callable[[float], System | None], known: float, floor: float, step: float
) -> float | None:
    """The least level above `floor` with a controller; None if that is hardly below `known`."""
    fall, hopeless = step, min(math.log(known / floor), DEEPEST) if floor else DEEPEST
    if hopeless <= fall or not at(known * math.exp(-fall)):
        return None
    while hopeless - fall > max(step, COARSE * fall):
        middle = math.sqrt(fall * hopeless)
        fall, hopeless = (middle, hopeless) if at(known * math.exp(-middle)) else (fall, middle)
    return known * math.exp(-fall)


def _strongest(
    at: Callable[[Regularization], System | None], fails: Regularization, works: Regularization
) -> Regularization:
    """Between two regularizations, about the strongest with a controller: its poles are slowest."""
    for _ in range(HALVINGS):
        middle = works.halfway_to(fails)
        fails, works = (fails, middle) if at(middle) else (middle, works)
    return works
