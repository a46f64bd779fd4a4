"""Telling a continuous plant that was sent without its time domain."""

import numpy as np

from solvers.problem.plant import Plant

FAR_OUTSIDE = 1.5
"""A discrete plant seldom grows by more than this factor in one step."""

LOOKS_CONTINUOUS = (
    "The plant was taken as discrete, x⁺ = Ax + Bu, since no `time` was given, but its A looks "
    'continuous. If it is, this controller is useless: add time "continuous". If not, time '
    '"discrete" ends this warning.'
)


def looks_continuous(plant: Plant) -> bool:
    """A sampled state mostly stays as it is, so A is near I. Rates have no such diagonal."""
    diagonal = plant.A.diagonal()
    if (diagonal <= 0).all():
        return bool(plant.A.any())
    if diagonal.sum() > 0:
        return False
    poles = np.linalg.eigvals(plant.A)
    return bool(np.abs(poles).max() > FAR_OUTSIDE or (poles.real < 0).all())
