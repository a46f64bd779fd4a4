"""SLICOT's AB13DD: the reference norm of the tests, and the peer of the benchmarks."""

import numpy as np
import slycot

from solvers.arrays import Matrix
from solvers.problem.plant import ClosedLoop, Plant

TOLERANCE = 1e-10
"""The accuracy of our own norm. With a finer one, AB13DD can miss the peak of a stiff loop."""


def ab13dd(plant: Plant, loop: ClosedLoop) -> tuple[float, float]:
    """The L∞ norm and its frequency, whether or not the loop is stable."""
    a, b, c, d = loop
    time, feedthrough = plant.time.name[0].upper(), "D" if d.any() else "Z"
    shape = *b.shape, len(c)
    return slycot.ab13dd(time, "I", "S", feedthrough, *shape, a, np.eye(len(a)), b, c, d, TOLERANCE)


def norm(plant: Plant, K: Matrix) -> float:
    """The H∞ norm: infinite unless K stabilizes."""
    return float(ab13dd(plant, plant.close(K))[0]) if plant.is_stabilized_by(K) else np.inf
