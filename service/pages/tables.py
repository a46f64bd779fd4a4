"""The controller, the goals and the request, as a report's tables show them."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from service.documents import GoalReached
from service.pages.figures import as_given, at_most, brief
from service.pages.formula import Formula, formula
from service.pages.subject import Subject
from solvers import Problem
from solvers.arrays import Matrix
from solvers.problem.system import System

MOST_ROWS = 12
LONGEST_TEXT = 160
"""Letters of a system as it was written. A longer one is only named."""

_FIGURES = {
    "decay": "decay {}",
    "damping": "damping {}",
    "speed": "speed {}",
    "gain_db": "±{} dB",
    "phase_deg": "±{}°",
}


class Block(NamedTuple):
    """The top left corner of a matrix."""

    name: str
    entries: Matrix
    rows: Sequence[str]
    columns: Sequence[str]

    @classmethod
    def of(cls, name: str, M: Any, rows: Sequence[str], columns: Sequence[str]) -> "Block":
        return cls(name, np.atleast_2d(M)[:MOST_ROWS, :MOST_ROWS], rows, columns)

    @property
    def is_whole(self) -> bool:
        return self.entries.shape == (len(self.rows), len(self.columns))


def controller(subject: Subject) -> list[Block]:
    """A PID's gains, the gain of a static controller, or else A, B, C and D."""
    m, p = subject.problem.gain_shape
    u, y = subject.names("u", m), subject.names("y", p)
    if pid := subject.result and subject.result.pid:
        terms = {"Kp": pid.Kp, "Ki": pid.Ki, "Kd": pid.Kd}
        return [Block.of(name, M, u, y) for name, M in terms.items() if M is not None and np.any(M)]
    if not subject.order:
        return [Block.of("", subject.best.K, u, y)]
    (A, B, C, D), states = System.of_gain(subject.best.K, (m, p)), subject.names("ξ", subject.order)
    parts = {"A": (A, states, states), "B": (B, states, y), "C": (C, u, states), "D": (D, u, y)}
    return [Block.of(name, *part) for name, part in parts.items()]


def pid_kind(subject: Subject) -> str:
    """Such as PI, from the terms that are not zero."""
    return "".join(block.name[1].upper() for block in controller(subject)) or "PID"


def transfer_function(subject: Subject) -> Formula | None:
    return formula(System.of_gain(subject.best.K, subject.problem.gain_shape), subject.problem.time)


def restriction(subject: Subject) -> str | None:
    """What may keep even the best K above a bound that holds for every controller."""
    problem, static = subject.problem, not subject.order
    if subject.result and subject.result.pid:
        return f"a {pid_kind(subject)}"
    if problem.requirements:
        return "requirements to meet"
    if static and not problem.order and problem.structure == "output feedback":
        return "static output feedback"
    return None if problem.order == "least" else problem.restriction


def largest(K: Sequence[Sequence[float]]) -> float:
    return float(np.abs(K).max())


def as_csv(K: Sequence[Sequence[float]]) -> str:
    return "".join(",".join(map(repr, row)) + "\n" for row in K)


class GoalRow(NamedTuple):
    asked: str
    reached: str
    share: float | None
    """Of its limit that it takes."""
    met: bool | None
    """None for an objective."""


def goals(subject: Subject) -> list[GoalRow]:
    found = (subject.result.goals or []) if subject.result else []
    asked = [goal.statement() for goal in subject.problem.goals]
    return [_goal(*pair) for pair in zip(found, asked, strict=False)]


def _goal(goal: GoalReached, statement: dict[str, Any]) -> GoalRow:
    met = None if goal.limit is None else bool(goal.met)
    share = goal.value / goal.limit if goal.limit and goal.value is not None else None
    if reached := (goal.model_extra or {}).get("reached"):  # the label says what was asked
        names = [name for name in _FIGURES if name in statement]
        had = ", ".join(_FIGURES[name].format(_figure(reached[name], 4)) for name in names)
        return GoalRow(goal.label, had, share, met)
    proof = "not proved" if goal.bound is None else f"proved < {at_most(goal.bound, 6)}"
    had = f"{_figure(goal.value, 5)}, {proof}"
    if goal.kind == "stable_controller":  # its value may be negative, so it has no share
        return GoalRow(goal.label, had, None, met)
    limit = "" if goal.limit is None else f" ≤ {as_given(goal.limit)}"
    return GoalRow(goal.label + limit, had, share, met)


def _figure(value: float | None, digits: int) -> str:
    return "∞" if value is None else brief(value, digits)


def as_written(problem: Problem) -> Iterator[tuple[str, str]]:
    """A loop's systems, and the parameters, in the user's own words."""
    for name in ("G", "delay", "W1", "W2", "W3", "Wd", "parameters"):
        if (value := problem.understood.get(name)) is not None:
            text = value if isinstance(value, str) else _json(value)
            yield name, text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"


def _json(value: Any) -> str:
    text = json.dumps(value, default=np.ndarray.tolist, ensure_ascii=False)
    return as_given(value) if isinstance(value, float) else text.replace('"', "").strip("{}")
