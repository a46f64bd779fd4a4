"""The gains that a search may visit."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from solvers.analysis.scales import REACH, natural_gain
from solvers.arrays import Matrix, Vector
from solvers.problem.problem import Problem
from solvers.problem.structure import Structure

ROOM = 10.0
"""However large a start is, a search may take any parameter this many times further."""


class Region(NamedTuple):
    """A structure, with bounds on θ that are at least as narrow as its own."""

    structure: Structure
    lower: Vector
    upper: Vector

    @classmethod
    def whole(cls, structure: Structure) -> Self:
        return cls(structure, structure.lower, structure.upper)

    @classmethod
    def of(cls, problem: Problem, starts: Sequence[Matrix] = ()) -> Self:
        """In continuous time, a parameter with no bounds of its own gets the search's reach."""
        structure = problem.allowed
        if not problem.structure or problem.time.name == "discrete":
            return cls.whole(structure)
        natural = natural_sizes(problem)
        sizes = [ROOM * np.abs(structure.parameters(K) / natural).max() for K in starts]
        reach = natural * max([REACH, *sizes])
        free = np.isinf(structure.lower) & np.isinf(structure.upper)
        lower, upper = np.where(free, [-reach, reach], [structure.lower, structure.upper])
        return cls(structure, lower, upper)

    def nearest(self, K: Matrix) -> Matrix:
        return self.gain(self.structure.parameters(K))

    def gain(self, theta: Vector) -> Matrix:
        """The K of the nearest θ within the bounds."""
        return np.asarray(self.structure.gains(np.clip(theta, self.lower, self.upper)[None])[0])


def natural_sizes(problem: Problem) -> Vector:
    """A size for each parameter that suits the plants."""
    order = problem.plants[0].order_of(problem.allowed.support)
    return problem.allowed.sizes(natural_gain(problem.plants, order))
