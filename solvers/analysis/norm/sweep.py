"""The gain on a grid of frequencies: for plots, and as a second opinion on the peak.

The level sets square c. Where its large entries cancel, their eigenvalues can then be too
inaccurate to show a peak that the response itself shows plainly.
"""

from typing import NamedTuple

import numpy as np

from solvers.analysis.norm.level_sets import Peak
from solvers.analysis.stability import for_kernels
from solvers.arrays import Matrix, Vector
from solvers.kernels import curves
from solvers.kernels.level_sets import MOST_RESONANCES
from solvers.problem.plant import Plant

MOST_POINTS, FEWEST_POINTS = 128, 8
WORK = 1e9
"""Points × states² × (states + disturbances), so that a large plant gets a coarser grid."""

POINTS_A_CLIMB = 8


class Curve(NamedTuple):
    frequencies: Vector
    gains: Vector
    """The closed loop's largest singular value."""
    errors: Vector
    """How far rounding the loop's matrices could have moved each gain."""


def curve_at(plant: Plant, K: Matrix, frequencies: Vector, climbing: bool = False) -> Curve:
    """At the given frequencies, or at the peaks that are climbed from them."""
    curve = Curve(np.array(frequencies, float), *np.empty((2, len(frequencies))))
    curves.assess(*for_kernels(plant, K), climbing, *curve)
    return curve


def gain_curve(plant: Plant, K: Matrix, frequencies: Vector) -> Vector:
    return curve_at(plant, K, frequencies).gains


@np.errstate(all="ignore")
def swept_curve(plant: Plant, K: Matrix, *known: float) -> Curve:
    """In rising order: a grid, the known frequencies, and the peaks near the highest of those."""
    time, poles = plant.time, plant.poles(K)
    count = int(
        np.clip(
            WORK / len(poles) ** 2 / (len(poles) + plant.B1.shape[1]), FEWEST_POINTS, MOST_POINTS
        )
    )
    grid = time.sweep(poles, count, min(count, MOST_RESONANCES))
    coarse = curve_at(plant, K, np.union1d(grid, [0.0, time.highest_frequency, *known]))
    maxima = local_maxima(coarse.gains)[: count // POINTS_A_CLIMB]
    both = np.hstack([curve_at(plant, K, coarse.frequencies[maxima], climbing=True), coarse])
    both = both[:, np.isfinite(both).all(axis=0)]
    return Curve(*both[:, np.unique(both[0], return_index=True)[1]])


def swept_peak(plant: Plant, K: Matrix) -> Peak:
    """The highest peak that is climbed from the grid's local maxima. K must stabilize."""
    frequencies, gains, _ = swept_curve(plant, K)
    return max(map(Peak, gains.tolist(), frequencies.tolist()), default=Peak(0.0, 0.0))


def local_maxima(gains: Vector) -> list[int]:
    """The highest first."""
    around = np.pad(gains, 1)
    maxima = np.flatnonzero((gains >= around[:-2]) & (gains >= around[2:]))
    return list(maxima[np.argsort(-gains[maxima], kind="stable")])
