"""What an engineer looks at to judge a gain: the frequency response and the poles."""

from collections.abc import Sequence

import numpy as np

from solvers.analysis.norm.sweep import gain_curve
from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.problem import Problem

MOST_POINTS, FEWEST_POINTS = 400, 40
WORK = 2e9
"""Points × states³ for one curve, so that a large plant gets a coarser grid."""

LOWEST = 1e-12
"""Of the highest frequency. Below it lie only 0 and what rounding makes of 0."""

SHARPEST = 20
"""So many resonances join the grid, which would otherwise step over them."""


def poles(problem: Problem, K: Matrix) -> Complex:
    """The closed-loop poles of all the plants."""
    return np.concatenate([plant.poles(K) for plant in problem.plants])


@np.errstate(all="ignore")
def gain_curves(
    problem: Problem, gains: Sequence[Matrix], peaks: Sequence[float] = ()
) -> tuple[Vector, list[Vector]]:
    """Frequencies for a logarithmic axis, and for each gain the worst plant's σ_max at them.

    `peaks` are frequencies that the grid should hold, such as a result's `peak_frequency`.
    """
    size = sum(plant.states**3 for plant in problem.plants)
    count = int(np.clip(WORK / size, FEWEST_POINTS, MOST_POINTS))
    modes = np.concatenate([poles(problem, K) for K in gains])
    frequencies = np.union1d(problem.time.sweep(modes, count, SHARPEST), peaks)
    frequencies = frequencies[frequencies > LOWEST * frequencies[-1]]
    curves = [
        np.max([gain_curve(p, K, frequencies) for p in problem.plants], axis=0) for K in gains
    ]
    return frequencies, curves
