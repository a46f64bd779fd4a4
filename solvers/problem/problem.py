"""A problem that has passed its checks. `solvers.make_problem` builds one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np

from solvers.arrays import Flags, Matrix, Vector
from solvers.problem.goal import Goal
from solvers.problem.plant import Plant
from solvers.problem.ranges import Ranges
from solvers.problem.specification import Specification
from solvers.problem.structure import Pattern, Structure
from solvers.problem.time_domain import TimeDomain
from solvers.problem.wiring import free_entries


@dataclass(frozen=True, eq=False)
class Problem:
    """Among the controllers `allowed`, find one K with the least worst goal over the plants."""

    plants: tuple[Plant, ...]
    K0: Matrix | None
    mask: Flags
    """Inputs × measurements: true where the one may depend on the other."""
    gain_limit: float | None
    warnings: tuple[str, ...]
    understood: Mapping[str, Any]
    """The arguments of `make_problem`, with every matrix in its full shape."""
    controller: Structure | None = None
    """None leaves every entry of K free that the mask does, within the limit."""
    order: int | Literal["full", "least"] = 0
    """The states of such a K."""
    goal: Callable[[Plant], Goal] | None = None
    """Makes the goal on each plant. None stands for the H∞ norm of w → z."""
    starts: tuple[Matrix, ...] = ()
    """Gains that are worth a try, beside those that a search thinks of. They need not stabilize."""
    goals: tuple[Specification, ...] = ()
    """As the user lists them. `goal` is then the largest of those that are objectives."""
    ranges: Ranges | None = None
    """Of the uncertain parameters. `plants` are then the nominal ones, or those `visited`."""
    visited: tuple[Vector, ...] = ()

    @property
    def requirements(self) -> tuple[Specification, ...]:
        return tuple(goal for goal in self.goals if goal.limit is not None)

    @property
    def time(self) -> TimeDomain:
        """The time domain of the design: discrete for a sampled plant."""
        return self.plants[0].time

    @property
    def gain_shape(self) -> tuple[int, int]:
        """Inputs × measurements. K has a further row and column for each of its states."""
        return self.plants[0].gain_shape

    @property
    def structure(self) -> str | None:
        """What makes this more than state feedback on one plant; None if nothing does."""
        if len(self.plants) == 1 and not self.plants[0].measures_state:
            return "output feedback"
        return self.restriction

    @cached_property
    def allowed(self) -> Structure:
        """The controllers that a search may visit."""
        if self.controller:
            return self.controller
        given = 0 if self.K0 is None else self.plants[0].order_of(self.K0)
        weights = sum(goal.states for goal in self.goals)
        full = max(given, *(plant.states + weights for plant in self.plants))
        order = (
            {"full": full, "least": 0}[self.order] if isinstance(self.order, str) else self.order
        )
        free, (m, p) = free_entries(self.mask, order, self.K0), self.gain_shape
        for goal, plant in product(self.goals, self.plants):
            free[:m, :p] &= ~goal.forbids(plant)
        return Pattern(free, self.gain_limit)

    @property
    def restriction(self) -> str | None:
        """What keeps this from the best of all controllers, for the H∞ norm of one plant."""
        reasons = {
            "uncertain parameters": self.ranges is not None,
            "several plants": len(self.plants) > 1,
            "a mask": not self.mask.all(),
            "a gain limit": self.gain_limit is not None,
            "a controller of a given structure": self.controller is not None,
            "a controller of a given order": self.order not in (0, "full"),
            "goals": self.goal is not None,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def growth(self, K: Matrix) -> float:
        """The largest spectral radius or abscissa among the closed loops."""
        return max(plant.growth(K) for plant in self.plants)

    def is_stabilized_by(self, K: Matrix) -> bool:
        return self.growth(K) < self.time.boundary

    def of_order(self, order: int | Literal["full"], *starts: Matrix) -> "Problem":
        """The same plants and goal, for any controller with so many states."""
        return replace(self, K0=None, controller=None, order=order, starts=starts)

    def visiting(self, points: Sequence[Vector]) -> "Problem":
        """With the plants at these points of the ranges, if there are any."""
        if not (self.ranges and points):
            return self
        plants = tuple(plant for point in points for plant in self.ranges.at(point))
        return replace(self, plants=plants, visited=tuple(points))

    def constraints(self) -> dict[str, Any]:
        """What a certificate says of K's own entries, as JSON values."""
        mask = None if self.mask.all() else self.mask.astype(int).tolist()
        limit = self.gain_limit if isinstance(self.allowed, Pattern) else None
        stated = {"mask": mask, "gain_limit": limit}
        return {name: value for name, value in stated.items() if value is not None}

    def document(self) -> dict[str, Any]:
        """The problem as JSON values; `make_problem(**document)` builds it again."""
        return {name: as_json(value) for name, value in self.understood.items()}


def as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {name: as_json(item) for name, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, list | tuple) else value
