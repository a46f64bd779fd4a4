"""Full-order controllers for any plant, from gentle to optimal.

Each round takes a fainter regularization, finds its least γ by bisection, and gives the central
controller a little above that. γ only guides: a design's J is its norm on the user's plant.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from numpy.linalg import LinAlgError

from solvers.analysis.norm import peak
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.central import central
from solvers.riccati.regularization import ROUNDS, Regularization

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

    @classmethod
    def of(cls, plant: Plant, controller: System, gamma: float) -> "Design":
        try:
            return cls(controller, peak(plant, controller.gain).J, gamma)
        except LinAlgError:
            return cls(controller, math.inf, gamma)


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
    """Stabilizing controllers, each with a lower γ than the last.

    `lower_bound` is asked in each round, and no level nearer to it than the tolerance needs is
    tried. `checkpoint` is called before each level, and may raise.
    """
    weights, gamma, step = Regularization.of(plant), math.inf, math.log1p(tolerance / 4)
    controller = None
    for _ in range(ROUNDS):
        regular, unit = weights.regular(), weights.level

        def at(level: float, regular: Plant = regular, unit: float = unit) -> System | None:
            checkpoint()
            return central(regular, level / unit)

        if gamma == math.inf:
            if controller := central(regular, math.inf):
                gamma = HEADROOM * unit * peak(regular, controller.gain).J
        else:
            least = _least_level(at, gamma, lower_bound() * math.exp(2 * step), step)
            controller = at(least * math.exp(step)) if least else None
            gamma = least or gamma
        if controller and math.inf > (design := Design.of(plant, controller, gamma)).J:
            yield design
        else:
            controller = None
        weights = weights.fainter(controller)


def _least_level(
    at: Callable[[float], System | None], known: float, floor: float, step: float
) -> float | None:
    """The least level from `floor` up that has a controller; None if it is hardly below `known`."""
    hopeless = min(math.log(known / floor), DEEPEST) if floor else DEEPEST
    if hopeless < DEEPEST and at(floor):
        return floor
    fall = step
    if hopeless <= fall or not at(known * math.exp(-fall)):
        return None
    while hopeless - fall > max(step, COARSE * fall):
        middle = math.sqrt(fall * hopeless)
        if at(known * math.exp(-middle)):
            fall = middle
        else:
            hopeless = middle
    return known * math.exp(-fall)
