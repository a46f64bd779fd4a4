"""A second opinion on the peak, from a grid of frequencies.

The level sets square c. Where its large entries cancel, their eigenvalues can then be too
inaccurate to show a peak that the response itself shows plainly.
"""

import numpy as np

from solvers.analysis.norm.level_sets import MOST_RESONANCES, Peak
from solvers.analysis.norm.response import climb, largest_gain
from solvers.arrays import Matrix, Vector
from solvers.problem.plant import Plant

MOST_POINTS, FEWEST_POINTS = 128, 8
WORK = 1e9
"""Points × states³, so that a large plant gets a coarser grid."""

POINTS_A_CLIMB = 8


def gain_curve(plant: Plant, K: Matrix, frequencies: Vector) -> Vector:
    """The closed loop's largest singular value at each frequency."""
    loop = plant.close(K[None])
    return np.concatenate([largest_gain(plant.time, loop, one) for one in frequencies[:, None]])


@np.errstate(all="ignore")
def swept_peak(plant: Plant, K: Matrix) -> Peak:
    """The highest peak that is climbed from the grid's local maxima. K must stabilize."""
    time, loop = plant.time, plant.close(K[None])
    count = int(np.clip(WORK / loop.a.shape[1] ** 3, FEWEST_POINTS, MOST_POINTS))
    grid = time.sweep(plant.poles(K), count, min(count, MOST_RESONANCES))
    gains = gain_curve(plant, K, grid)
    around = np.pad(gains, 1)
    maxima = np.flatnonzero((gains >= around[:-2]) & (gains >= around[2:]))
    highest = maxima[np.argsort(-gains[maxima])][: count // POINTS_A_CLIMB]
    summits = [climb(time, loop, grid[[index]]) for index in highest]
    found = [Peak(float(summit.J[0]), float(summit.frequency[0])) for summit in summits]
    return max((each for each in found if np.isfinite(each.J)), default=Peak(0.0, 0.0))
