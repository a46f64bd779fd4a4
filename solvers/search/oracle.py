"""All that a method sees of a problem: values and gradients, in the search's coordinates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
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


@dataclass(eq=False, slots=True)
class Point:
    x: Vector
    K: Matrix
    cost: float
    value: float
    """The cost in the oracle's unit."""
    _differentiate: Callable[[], Matrix]
    _gradient: Vector | None = field(default=None, init=False)

    @property
    def gradient(self) -> Vector:
        if self._gradient is None:
            self._gradient = self._differentiate()[0]
        return self._gradient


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
        gains, costs, gradients = self._survey(x[None], ceiling)
        cost = costs.item()
        return Point(x, gains[0], cost, cost / self.unit, gradients)

    def reshape(self, at: Point, deviations: Matrix, radius: float) -> Point:
        """Fit the coordinates around `at` to the gradients seen there. Other points go stale."""
        if self.shape is None:
            return at
        self.coordinates.stretch(at.x, self.shape.learn(deviations, radius))
        return replace(at)  # without its cached gradient

    def values(self, xs: Matrix) -> Vector:
        return self._survey(xs)[1] / self.unit

    def gradients(self, xs: Matrix) -> Matrix:
        """One row for each x; all NaN if any of them is outside the stabilizing set."""
        return self._differences(xs) if self.difference else self._survey(xs)[2]()

    def _survey(
        self, xs: Matrix, ceiling: float = np.inf
    ) -> tuple[Stack, Vector, Callable[[], Matrix]]:
        gains, pull_back = self.coordinates.gains(xs)
        costs, in_K = self.objective.survey(gains, ceiling * self.unit)

        def gradients() -> Matrix:
            if self.difference:
                return self._differences(xs)
            if not all(map(math.isfinite, costs.tolist())):
                return np.full(xs.shape, np.nan)
            return pull_back(in_K()) / self.unit

        return gains, costs, gradients

    def _differences(self, xs: Matrix) -> Matrix:
        assert self.difference
        offsets = self.difference * np.eye(xs.shape[1])
        sides = np.array([self.values(np.vstack([x + offsets, x - offsets])) for x in xs])
        above, below = np.split(sides, 2, axis=1)
        return np.asarray((above - below) / (2 * self.difference))
