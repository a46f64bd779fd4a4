"""What an engineer looks at to judge a gain: the frequency response and the poles."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Complex, Matrix, Vector
from solvers.norm.response import largest_gain
from solvers.plant import Plant
from solvers.problem import Problem

MOST_POINTS, FEWEST_POINTS = 400, 40
WORK = 2e9
"""Points × states³ for one curve, so that a large plant gets a coarser grid."""

SHARPEST = 20
"""So many resonances join the grid, which would otherwise step over them."""


def poles(problem: Problem, K: Matrix) -> Complex:
    """The closed-loop poles of all the plants."""
    each = [np.linalg.eigvals(plant.close(K).a) for plant in problem.plants]
    return np.concatenate(each).astype(complex)


@np.errstate(all="ignore")
def gain_curves(
    problem: Problem, gains: Sequence[Matrix], peaks: Sequence[float] = ()
) -> tuple[Vector, list[Vector]]:
    """Frequencies for a logarithmic axis, and for each gain the worst plant's σ_max at them.

    `peaks` are frequencies that the grid should hold, such as a result's `peak_frequency`.
    """
    frequencies = _grid(problem, np.concatenate([poles(problem, K) for K in gains]), peaks)
    curves = [np.max([_curve(p, K, frequencies) for p in problem.plants], axis=0) for K in gains]
    return frequencies, curves


def _grid(problem: Problem, modes: Complex, peaks: Sequence[float]) -> Vector:
    time = problem.time
    resonances = time.frequency(modes)
    widths = np.abs(time.point(resonances)[0] - modes)
    corners = np.hypot(resonances, widths)
    highest = np.pi if time.name == "discrete" else 10 * corners.max()
    lowest = max(min(corners.min() / 10, highest / 100), highest * 1e-12)
    size = sum(plant.states**3 for plant in problem.plants)
    grid = np.geomspace(lowest, highest, int(np.clip(WORK / size, FEWEST_POINTS, MOST_POINTS)))
    special = np.append(resonances[np.argsort(widths / corners)[:SHARPEST]], peaks)
    return np.union1d(grid, special[(lowest < special) & (special < highest)])


def _curve(plant: Plant, K: Matrix, frequencies: Vector) -> Vector:
    loop = plant.close(K[None])
    return np.concatenate([largest_gain(plant.time, loop, one) for one in frequencies[:, None]])
