"""Where in the ranges a gain does worst: samples, and climbs from the highest. No proof."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize

from solvers.analysis.norm import peak
from solvers.arrays import Matrix, Vector
from solvers.problem.goal import Goal
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.ranges import Ranges

SAMPLES = 16
"""For each parameter, beside the corners."""

CLIMBS, STRIDES, STEP = 3, 12, 1e-6
"""From so many of the highest samples, for so many iterations, on differences of this share."""

FLAT = 1e-12
"""Samples that differ by less than this part have no slope to climb."""

APART = 0.2
"""Of a range. Samples that are nearer in every parameter are likely to share a summit."""


class Case(NamedTuple):
    value: float
    """Infinite where the loop is unstable."""
    point: Vector


class _Unstable(Exception):
    """Ends a climb, which can go no higher."""


class WorstCases:
    def __init__(self, ranges: Ranges) -> None:
        self._ranges, count = ranges, len(ranges.names)
        evenly = np.linspace(0, 1, SAMPLES * count + 2)[1:-1, None]
        inside = np.random.default_rng(0).permuted(np.tile(evenly, count), axis=0)
        self._samples = ranges.points(np.vstack([list(product((0, 1), repeat=count)), inside]))
        self._plants = lru_cache(4 * len(self._samples))(lambda point: ranges.at(np.array(point)))

    def of(self, goal: Callable[[Plant], Goal], K: Matrix, known: Sequence[Vector]) -> Case:
        """An unstable point if one is found, or else the one with the highest value."""
        starts = np.vstack([*known, self._samples])
        growth, point = self._highest(lambda plant: plant.growth(K), starts, climbs=1)
        if growth >= self._plants(tuple(point))[0].time.boundary:
            return Case(math.inf, point)
        starts = np.vstack([starts, point])
        return self._highest(lambda plant: goal(plant).read(K).value, starts, CLIMBS)

    def _highest(self, measure: Callable[[Plant], float], starts: Matrix, climbs: int) -> Case:
        ranges, seen = self._ranges, list[Case]()

        def value(point: Vector) -> float:
            if not (found := max(map(measure, self._plants(tuple(point))))) < math.inf:
                seen.append(Case(math.inf, point))
                raise _Unstable
            seen.append(Case(found, point))
            return found

        with suppress(_Unstable):
            values, begun = np.array([value(start) for start in starts]), list[Vector]()
            unit = np.ptp(values)
            climbs *= bool(FLAT * np.abs(values).max() < unit < math.inf)
            for start in (starts[np.argsort(-values)] - ranges.lower) / (
                ranges.upper - ranges.lower
            ):
                if len(begun) < climbs and all(np.abs(start - at).max() > APART for at in begun):
                    begun.append(start)
                    optimize.fmin_l_bfgs_b(
                        lambda shares: -value(ranges.points(shares)) / unit,
                        start,
                        approx_grad=True,
                        bounds=[(0, 1)] * len(start),
                        epsilon=STEP,
                        maxiter=STRIDES,
                    )
        return max(seen, key=lambda case: case.value)


def profiles(
    problem: Problem, K: Matrix, through: Vector, count: int
) -> dict[str, tuple[Vector, Vector]]:
    """For each parameter, values across its range and J there, with the others at `through`."""
    assert problem.ranges
    ranges, goal = problem.ranges, problem.goal

    def J(index: int, value: float) -> float:
        plants = ranges.at(np.where(np.arange(len(through)) == index, value, through))
        return max(goal(plant).read(K).value if goal else peak(plant, K).J for plant in plants)

    grids = ranges.points(np.linspace(0, 1, count)[:, None]).T
    curves = {}
    for index, name in enumerate(ranges.names):
        values = np.union1d(grids[index], through[index])
        curves[name] = values, np.array([J(index, value) for value in values])
    return curves
