"""Folding free variables into their bounds: by a sine between two, and by a mirror at one."""

import math

from solvers.kernels.arrays import Matrix, Vector
from solvers.kernels.native.marks import compiled


@compiled
def fold(lower: Vector, upper: Vector, thetas: Matrix, slopes: Matrix) -> None:
    """Overwrites each row of `thetas` with its fold, and fills in the slope of each entry's."""
    assert thetas.shape[1] == len(lower)
    for row in range(len(thetas)):
        for i in range(len(lower)):
            theta, slope, half = thetas[row, i], 1.0, (upper[i] - lower[i]) / 2
            if half < math.inf:
                angle = theta / half
                theta, slope = (lower[i] + upper[i]) / 2 + half * math.sin(angle), math.cos(angle)
            inside = min(max(theta, lower[i]), upper[i])  # off centre, the sine can round past one
            thetas[row, i] = inside + (inside - theta)
            slopes[row, i] = slope if inside == theta else -slope
