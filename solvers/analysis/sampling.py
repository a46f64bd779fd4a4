"""A claim about a sampled plant must hold for the exact hold too, not only for its rounding."""

from weakref import WeakKeyDictionary

import numpy as np

from solvers.certificate.verifier.hold import HeldPlant
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.problem.plant import Plant

_HELD: WeakKeyDictionary[Plant, HeldPlant] = WeakKeyDictionary()


def exactly_held(plant: Plant) -> list[ExactPlant]:
    """What a witness must be verified on besides the stated plant: nothing, unless sampled."""
    if plant.hold is None:
        return []
    if plant not in _HELD:
        A, B, B1, step = plant.hold
        _HELD[plant] = HeldPlant(plant.stated, np.hstack([A, B, B1]), step)
    return [_HELD[plant]]
