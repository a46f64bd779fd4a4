"""Whether a loop that has no proof is one that doubles cannot tell from an unstable one."""

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix
from solvers.problem.plant import Plant

ROUNDINGS = 1000 * np.finfo(float).eps
"""What sampling the plant, closing the loop and printing P may do to the loop's matrix in all."""
REPEATED = np.finfo(float).eps ** 0.5
"""A repeated pole's condition number is infinite, yet rounding moves it only about this far."""


def pole_on_the_edge(plant: Plant, K: Matrix) -> complex | None:
    """The loop's least stable pole, of those that rounding could move out of the stable region."""
    a = plant.close(K).a
    if not np.isfinite(a).all():
        return None
    a = np.asarray(linalg.matrix_balance(a, permute=False)[0])
    poles, *vectors = linalg.eig(a, left=True, right=True)
    alignment = np.abs((vectors[0].conj() * vectors[1]).sum(axis=0))
    reach = np.linalg.norm(a, 1) * ROUNDINGS / np.maximum(alignment, 100 * REPEATED)
    doubtful = poles[plant.time.growth(poles) + reach >= plant.time.boundary]
    if not doubtful.size:
        return None
    pole = doubtful[plant.time.growth(doubtful).argmax()]
    return complex(pole.real, abs(pole.imag))
