"""What a report is about: a problem, and where its job stands, whether that has ended or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from service.documents import JobDocument, Result
from service.pages.figures import brief
from solvers import Problem, Settings
from solvers.analysis.margins import at_inputs
from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.plant import Plant
from solvers.problem.time_domain import DISCRETE

MOST_CASES = 6
"""More plants than this, drawn over each other, hide the first."""
MOST_WORK = 1050**3
"""The cubes of the drawn loops' sizes, summed: 500 states and a controller of as many fit."""
MOST_WORK_LIVE = 100**3
"""The same while the job runs, when the report is drawn again and again."""


@dataclass(frozen=True)
class Standing:
    """The job's gain, or its best so far, and the bounds that are proved."""

    K: Matrix
    J: float
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    optimal: bool = False

    @classmethod
    def of(cls, job: JobDocument) -> Self | None:
        """None while there is no stabilizing gain."""
        if job.result:
            return cls.of_result(job.result)
        if (best := job.progress) and best.J is not None:
            return cls(np.array(best.K), best.J, best.lower_bound)
        return None

    @classmethod
    def of_result(cls, result: Result) -> Self:
        return cls(np.array(result.K), result.J, **dict(result.certificate or {}))


class Case(NamedTuple):
    """A plant whose responses are drawn."""

    label: str
    plant: Plant


@dataclass(frozen=True, eq=False)
class Subject:
    problem: Problem
    settings: Settings
    best: Standing
    result: Result | None
    trace: Sequence[Mapping[str, Any]] = ()
    start: Matrix | None = None
    """The gain of the trace's first row."""
    ended: bool = True

    @property
    def order(self) -> int:
        return self.problem.plants[0].order_of(self.best.K)

    @property
    def is_loop(self) -> bool:
        return self.problem.plants[0].loop is not None

    @property
    def is_discrete(self) -> bool:
        return self.problem.time is DISCRETE

    @property
    def step(self) -> float:
        """The design's unit of time, in the unit that is shown."""
        return float(self.problem.understood.get("sample_time") or 1)

    @property
    def time_unit(self) -> str:
        in_seconds = not self.is_discrete or self.problem.understood.get("sample_time")
        return "s" if in_seconds else "samples"

    @property
    def frequency_unit(self) -> str:
        return f"rad/{self.time_unit.replace('samples', 'sample')}"

    def duration(self, time: float) -> str:
        unit = self.time_unit
        return f"{brief(time)} {'sample' if (time, unit) == (1, 'samples') else unit}"

    @property
    def has_objectives(self) -> bool:
        """Whether J is something else than the norm from w to z."""
        return len(self.problem.requirements) < len(self.problem.goals)

    @property
    def worst_point(self) -> Vector | None:
        """Of the uncertain parameters' ranges."""
        ranges, worst = self.problem.ranges, self.result and self.result.worst_case
        return np.array([worst[name] for name in ranges.names]) if ranges and worst else None

    @cached_property
    def plants(self) -> tuple[Case, ...]:
        """First the one that figures are read from: the nominal one, or that with the worst J."""
        plants, norms = self.problem.plants, self.result.norms if self.result else []
        first = int(np.argmax(norms)) if len(norms) == len(plants) else 0
        if self.problem.ranges and self.worst_point is not None:
            worst = list(self.problem.ranges.at(self.worst_point))
            worst.insert(0, worst.pop(first))
            return Case("nominal", plants[first]), *(Case("worst", plant) for plant in worst)
        if len(plants) == 1:
            return (Case("", plants[0]),)
        others = [Case("other plants", p) for i, p in enumerate(plants) if i != first]
        return Case(f"plants[{first}]", plants[first]), *others

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """As many of the plants as can be afforded, which may be none."""
        sizes = [max(p.states + self.order, *p.gain_shape) for _, p in self.plants[:MOST_CASES]]
        return self.plants[: np.count_nonzero(np.cumsum(np.power(sizes, 3)) <= self.most_work)]

    @property
    def most_work(self) -> int:
        return MOST_WORK if self.ended else MOST_WORK_LIVE

    @cached_property
    def poles(self) -> list[Complex]:
        """For each of `plants`."""
        return self.poles_with(self.best.K)

    def poles_with(self, K: Matrix) -> list[Complex]:
        """Those of the machine with its controller. A loop's weights are no part of that."""
        return [(at_inputs(p) if p.loop else p).poles(K) for _, p in self.plants]

    def names(self, letter: str, count: int) -> list[str]:
        """The user's, or else as goals and messages count them."""
        given = self.problem.understood.get("names", {})
        if letter == "y" and self.problem.plants[0].measures_state and "y" not in given:
            letter = "x"
        if len(given.get(letter, ())) == count:
            return list(given[letter])
        return [letter] if count == 1 else [f"{letter}[{index}]" for index in range(count)]
