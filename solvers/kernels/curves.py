"""A loop's gain at given frequencies, with a bound on what rounding has done to it."""

import numpy as np

from solvers.kernels.arrays import Array, Matrix, Vector, stacked
from solvers.kernels.loops import OpenLoop, close
from solvers.kernels.native.marks import compiled
from solvers.kernels.response import Summit, climb, respond, survey

ROUNDING = 2.0**-52


@compiled
def assess(
    plant: OpenLoop, K: Matrix, climbing: bool, frequencies: Vector, gains: Vector, errors: Vector
) -> None:
    """Fills in the last two. If climbing, each frequency is first moved to its nearest peak."""
    loop = close(plant, K)
    for i in range(len(frequencies)):
        top = survey(loop, respond(loop, frequencies[i]))
        if climbing:
            top = climb(loop, top, np.inf)
        frequencies[i], gains[i] = top.frequency, top.J
        errors[i] = _error(plant, K, top) + abs(top.correction) if len(top.v) else 0.0


def _error(plant: OpenLoop, K: Matrix, top: Summit) -> float:
    """To first order, how far J moves if each term of each entry of the loop is rounded once."""
    cause, weight = _sizes(stacked(top.state, top.v)), _sizes(stacked(top.costate, top.output))
    u = _image(K, _image(plant.seen, cause, np.zeros(len(plant.seen))), np.zeros(len(K)))
    effect = _image(plant.free, cause, _image(plant.acting, u, np.zeros(len(weight))))
    total = 0.0
    for i in range(len(weight)):
        total += weight[i] * effect[i]
    for i in range(plant.states):  # the term zx
        total += weight[i] * cause[i] * (1.0 if plant.discrete else top.frequency)
    return ROUNDING * total / top.J if top.J else 0.0


def _sizes(signal: Array) -> Vector:
    sizes = np.empty(len(signal))
    for i in range(len(signal)):
        sizes[i] = abs(signal[i])
    return sizes


def _image(M: Matrix, x: Vector, total: Vector) -> Vector:
    """Adds |M|x to the total."""
    for i in range(M.shape[0]):
        for j in range(M.shape[1]):
            total[i] += abs(M[i, j]) * x[j]
    return total
