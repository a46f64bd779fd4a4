"""A second opinion on the peak, from a grid of frequencies.

The level sets square c. Where its large entries cancel, their eigenvalues can then be too
inaccurate to show a peak that the response itself shows plainly.
"""

import numpy as np

from solvers.analysis.norm.level_sets import Peak, for_kernels
from solvers.arrays import Matrix, Vector
from solvers.kernels import level_sets
from solvers.problem.plant import Plant

MOST_POINTS, FEWEST_POINTS = 128, 8
WORK = 1e9
"""Points × states³, so that a large plant gets a coarser grid."""

POINTS_A_CLIMB = 8


def gain_curve(plant: Plant, K: Matrix, frequencies: Vector) -> Vector:
    """The closed loop's largest singular value at each frequency."""
    gains = np.empty(len(frequencies))
    level_sets.gain_curve(*for_kernels(plant, K), np.array(frequencies, float), gains)
    return gains


@np.errstate(all="ignore")
def swept_peak(plant: Plant, K: Matrix) -> Peak:
    """The highest peak that is climbed from the grid's local maxima. K must stabilize."""
    poles = plant.poles(K)
    count = int(np.clip(WORK / len(poles) ** 3, FEWEST_POINTS, MOST_POINTS))
    grid = plant.time.sweep(poles, count, min(count, level_sets.MOST_RESONANCES))
    gains = gain_curve(plant, K, grid)
    around = np.pad(gains, 1)
    maxima = np.flatnonzero((gains >= around[:-2]) & (gains >= around[2:]))
    highest = maxima[np.argsort(-gains[maxima])][: count // POINTS_A_CLIMB]
    frequencies, heights = grid[highest], gains[highest]
    level_sets.climb_from(*for_kernels(plant, K), frequencies, heights)
    found = map(Peak, heights.tolist(), frequencies.tolist())
    return max((each for each in found if np.isfinite(each.J)), default=Peak(0.0, 0.0))
