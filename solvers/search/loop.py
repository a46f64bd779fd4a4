"""The one loop. A method is a generator of steps; the loop scales, records and ends it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from solvers.arrays import Matrix
from solvers.run.ledger import Move, Scored
from solvers.run.results import StopReason
from solvers.search.coordinates import Coordinates
from solvers.search.options import SearchOptions
from solvers.search.oracle import Objective, Oracle, Point
from solvers.search.region import Region
from solvers.search.shape import Shape

Steps: TypeAlias = Iterator[tuple[Point, Move]]
"""The point after each iteration, and how it was reached."""
Stepper: TypeAlias = Callable[[Oracle, Point], Steps]

FINEST_RADIUS = 1e-10
"""Within a smaller ball, J changes by no more than its own rounding."""

FALLEN, GROWN = 0.5, 4.0
"""The coordinates are scaled anew once J has fallen, or the gain has grown, by these factors."""

HEADWAY = 1e-7
"""A method that ends having gained more than this part of J gets another go, scaled anew."""


@dataclass(frozen=True)
class Search:
    objective: Objective
    region: Region
    record: Callable[[Matrix, float, Move], None]
    """Writes an iterate down. It raises `Stop` when the run is over, as the objective may."""

    def finish(self, stepper: Stepper, start: Scored, options: SearchOptions) -> StopReason:
        """Follow a method until it has no more steps to make."""
        J, stationary_J = start.J, np.inf
        for at, move in self.descend(stepper, start, options):
            J, stationary_J = at.cost, at.cost if move.stationarity else stationary_J
        return "stationary" if (1 - HEADWAY) * stationary_J <= J else "stalled"

    def descend(self, stepper: Stepper, start: Scored, options: SearchOptions) -> Steps:
        """A method's iterates from a stabilizing gain, each recorded before it is yielded."""
        while True:
            oracle = self._oracle(start, options)
            origin = oracle.at(np.zeros(oracle.coordinates.size))
            at = origin = replace(origin, K=start.K, cost=start.J, value=start.J / oracle.unit)
            for at, move in stepper(oracle, origin):
                self.record(at.K, at.cost, move)
                yield at, move
                if options.scaled and _has_outgrown(at, start):
                    break
            if not (options.scaled and 0 < at.cost < (1 - HEADWAY) * start.J):
                return
            start = Scored(at.K, at.cost)

    def _oracle(self, start: Scored, options: SearchOptions) -> Oracle:
        """Scaled, a step of length δ changes the closed loop by about δ·J, whatever its way."""
        if not (options.scaled and start.J > 0):
            own = Coordinates(self.region, start.K)
            return Oracle(self.objective, own, difference=options.difference)
        metric = self.objective.metric(start.K, start.J)
        scaled = Coordinates(self.region, start.K, metric)
        return Oracle(self.objective, scaled, start.J, options.difference, Shape(scaled.size))


def _has_outgrown(at: Point, start: Scored) -> bool:
    return at.cost < FALLEN * start.J or bool(np.abs(at.K).max() > GROWN * np.abs(start.K).max())
