"""All that a method sees of a problem: values and gradients, in the search's coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.problem.goal import Survey
from solvers.search.coordinates import Coordinates
from solvers.search.shape import Shape


class Objective(Protocol):
    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        """A cost above `ceiling` need not be exact, and has no gradient."""

    def metric(self, K: Matrix, unit: float) -> Matrix:
        """M such that a change e of the parameters θ moves the cost by about √(eᵀMe) units."""


@dataclass(frozen=True, eq=False)
class Point:
    x: Vector
    K: Matrix
    cost: float
    value: float
    """The cost in the oracle's unit."""
    _differentiate: Callable[[], Matrix]

    @cached_property
    def gradient(self) -> Vector:
        return self._differentiate().ravel()


@dataclass(frozen=True)
class Oracle:
    objective: Objective
    coordinates: Coordinates
    unit: float = 1.0
    difference: float | None = None
    """If set, gradients are central differences over this step, and not analytic."""
    shape: Shape | None = None
    """None keeps the coordinates fixed."""

    def at(self, x: Vector, ceiling: float = np.inf) -> Point:
        """A value above `ceiling` is only known to be so, which is often much cheaper."""
        gains = self.coordinates.gains(x[None])
        survey = self.objective.survey(gains, ceiling * self.unit)
        cost = float(survey.costs[0])
        return Point(x, gains[0], cost, cost / self.unit, lambda: self.gradients(x[None], survey))

    def reshape(self, at: Point, deviations: Matrix, radius: float) -> Point:
        """Fit the coordinates around `at` to the gradients seen there. Other points go stale."""
        if self.shape is None:
            return at
        self.coordinates.stretch(at.x, self.shape.learn(deviations, radius))
        return replace(at)  # without its cached gradient

    def values(self, xs: Matrix) -> Vector:
        return self.objective.survey(self.coordinates.gains(xs)).costs / self.unit

    def gradients(self, xs: Matrix, survey: Survey | None = None) -> Matrix:
        """One row for each x; all NaN if any of them is outside the stabilizing set."""
        if self.difference:
            return np.array([self._central_difference(x, self.difference) for x in xs])
        survey = survey or self.objective.survey(self.coordinates.gains(xs))
        if not np.isfinite(survey.costs).all():
            return np.full(xs.shape, np.nan)
        return self.coordinates.pull_back(xs, survey.gradients()) / self.unit

    def _central_difference(self, x: Vector, step: float) -> Vector:
        offsets = step * np.eye(x.size)
        above, below = np.split(self.values(np.vstack([x + offsets, x - offsets])), 2)
        return (above - below) / (2 * step)
