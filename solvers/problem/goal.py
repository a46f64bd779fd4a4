"""A goal is a figure of the closed loop that is to be kept low."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Flags, Matrix, Stack, Vector


class Survey(NamedTuple):
    """The cost of each gain in a stack: infinite where the gain does not stabilize."""

    costs: Vector
    gradients: Callable[[], Stack]
    """Worked out only if asked for."""


class Reading(NamedTuple):
    """A goal's value at one gain, as it is published."""

    value: float
    frequency: float | None = None
    """Where the value is reached, if at one finite frequency."""
    doubt: str | None = None
    """A warning, if fewer digits of the value hold than usual."""


Witnesses: TypeAlias = Callable[[float], Any]
"""For a level, a witness that the value is below it; None if none is found.

`Norm` verifies its own. Those of a listed goal are verified where they enter its certificate.
"""


class Goal(ABC):
    """Only `survey` must be given. The rest makes a search quicker, or proves its result."""

    @abstractmethod
    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        """A cost above `ceiling` need not be exact, and has no gradient."""

    def near(self, K: Matrix) -> "Goal":
        """The goal for one search that starts at K. It may learn from the gains that it sees."""
        return self

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix | None:
        """M such that a change e of K[support] moves the cost by about √(eᵀMe) units."""
        return None

    def read(self, K: Matrix) -> Reading:
        return Reading(float(self.survey(K[None]).costs[0]))

    def reread(self, K: Matrix, first: Reading) -> Reading:
        """A second opinion, at any price, for a value that its proof does not confirm."""
        return first

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        return lambda level: None


class Worst(Goal):
    """The largest of several goals: of one goal on several plants, or of several on one."""

    def __init__(self, parts: Iterable[Goal]) -> None:
        self.parts = tuple(parts)

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        surveys: list[Survey] = []
        for part in self.parts:
            surveys.append(part.survey(gains, ceiling))
            if ceiling < surveys[-1].costs.min():
                break
        if len(surveys) == 1:
            return surveys[0]
        costs = np.array([survey.costs for survey in surveys])

        def gradients() -> Stack:
            worst, result = costs.argmax(axis=0), np.empty_like(gains)
            for index in set(worst):
                result[worst == index] = surveys[index].gradients()[worst == index]
            return result

        return Survey(costs.max(axis=0), gradients)

    def near(self, K: Matrix) -> Goal:
        parts = [part.near(K) for part in self.parts]
        return parts[0] if len(parts) == 1 else Worst(parts)

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix | None:
        metrics = (part.metric(K, unit, support) for part in self.parts)
        known = [metric for metric in metrics if metric is not None]
        return np.mean(known, axis=0) if known else None

    def read(self, K: Matrix) -> Reading:
        return highest(part.read(K) for part in self.parts)

    def reread(self, K: Matrix, first: Reading) -> Reading:
        return highest(part.reread(K, first) for part in self.parts)

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        """A list, with a witness for each part."""
        each = [part.witnesses(K, value) for part in self.parts]

        def for_all(level: float) -> list[Any] | None:
            found = [witnesses(level) for witnesses in each]
            return None if any(witness is None for witness in found) else found

        return for_all


class Scaled(Goal):
    """factor·goal + offset, for a positive factor."""

    def __init__(self, goal: Goal, factor: float, offset: float = 0.0) -> None:
        self.goal, self._factor, self._offset = goal, factor, offset

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        costs, gradients = self.goal.survey(gains, self._unscaled(ceiling))
        return Survey(self._factor * costs + self._offset, lambda: self._factor * gradients())

    def near(self, K: Matrix) -> Goal:
        return Scaled(self.goal.near(K), self._factor, self._offset)

    def metric(self, K: Matrix, unit: float, support: Flags) -> Matrix | None:
        return self.goal.metric(K, self._unscaled(unit), support)

    def read(self, K: Matrix) -> Reading:
        return self._scaled(self.goal.read(K))

    def reread(self, K: Matrix, first: Reading) -> Reading:
        own = first._replace(value=self._unscaled(first.value))
        return first if (again := self.goal.reread(K, own)) == own else self._scaled(again)

    def witnesses(self, K: Matrix, value: float) -> Witnesses:
        own = self.goal.witnesses(K, self._unscaled(value))
        return lambda level: own(self._unscaled(level))

    def _scaled(self, reading: Reading) -> Reading:
        return reading._replace(value=self._factor * reading.value + self._offset)

    def _unscaled(self, value: float) -> float:
        return (value - self._offset) / self._factor


def highest(readings: Iterable[Reading]) -> Reading:
    return max(readings, key=lambda reading: reading.value)
