"""A loop's gain at given frequencies, with a bound on what rounding has done to it."""

import numpy as np

from solvers.kernels.arrays import Array, Matrix, Vector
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
    x, v, g, y = _sizes(top.state), _sizes(top.v), _sizes(top.output), _sizes(top.costate)
    measured = _image(plant.D21, v, _image(plant.C2, x, np.zeros(len(plant.C2))))
    u = _image(K, measured, np.zeros(len(K)))
    step = _image(plant.A, x, _image(plant.B1, v, _image(plant.B, u, np.zeros(len(x)))))
    z = _image(plant.C1, x, _image(plant.D11, v, _image(plant.D12, u, np.zeros(len(g)))))
    total = 0.0
    for i in range(len(x)):
        total += y[i] * (step[i] + x[i] * (1.0 if plant.discrete else top.frequency))
    for i in range(len(g)):
        total += g[i] * z[i]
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
