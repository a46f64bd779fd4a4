"""The exact plants that a claim must hold for: the stated one and, if sampled, its exact hold."""

from weakref import WeakKeyDictionary

import numpy as np

from solvers.certificate.verifier.hold import HeldPlant
from solvers.certificate.verifier.inequalities import ExactPlant
from solvers.problem.plant import Plant

_HELD: WeakKeyDictionary[Plant, HeldPlant] = WeakKeyDictionary()
_STATED: WeakKeyDictionary[Plant, ExactPlant] = WeakKeyDictionary()


def as_stated(plant: Plant) -> ExactPlant:
    """One for all the proofs about a plant, which so decide only once that its cost is definite."""
    if plant not in _STATED:
        _STATED[plant] = ExactPlant(plant.stated, plant.time.name == "continuous")
    return _STATED[plant]


def exactly_held(plant: Plant) -> list[ExactPlant]:
    """What a witness must be verified on besides the stated plant: nothing, unless sampled."""
    if plant.hold is None:
        return []
    if plant not in _HELD:
        A, B, B1, step = plant.hold
        _HELD[plant] = HeldPlant(plant.stated, np.hstack([A, B, B1]), step)
    return [_HELD[plant]]
