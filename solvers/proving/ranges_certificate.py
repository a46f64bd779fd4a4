"""The certificate of a result over ranges of parameters, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from solvers.certificate.verifier.ranges.pieces import Piece
from solvers.goals.listed import with_objective
from solvers.problem.problem import Problem, as_json
from solvers.proving.goals import GoalsCertificate, process_states, statement

Covers = dict[tuple[int | None, int, str], list[Piece]]
"""By goal, plant and part. The goal None is stability alone."""


@dataclass(frozen=True)
class RangesCertificate(GoalsCertificate):
    covers: Covers = field(default_factory=dict)

    @property
    def stabilizes(self) -> bool:
        """Whether K is proved to stabilize every plant in the ranges."""
        return self.upper_bound is not None or any(goal is None for goal, _, _ in self.covers)

    def document(self) -> dict[str, Any]:
        goals = []
        for each in self.verdicts:
            entry: dict[str, Any] = {"bound": each.bound, "lower_bound": None, "met": each.met}
            if each.floor:
                entry |= {"lower_bound": each.floor.bound, "floor": each.floor.witness}
            goals.append(entry | ({"discs": each.witnesses[0]} if each.witnesses else {}))
        witnesses = [
            {"goal": goal, "plant": plant, "part": part, "pieces": [p._asdict() for p in pieces]}
            for (goal, plant, part), pieces in self.covers.items()
        ]
        return {
            "format": 4,
            "problem": stated(self.problem),
            "K": self.K.tolist(),
            "upper_bound": self.upper_bound,
            "lower_bound": self.lower_bound,
            "stabilizes": self.stabilizes,
            "goals": as_json(goals),
            "witnesses": as_json(witnesses),
        }


def stated(problem: Problem) -> dict[str, Any]:
    """The certificate's `problem`: the plants in the user's own expressions, and the goals."""
    assert problem.ranges
    ranges, first = problem.ranges, problem.plants[0]
    nominal = ranges.at(ranges.nominal)
    plants: list[Mapping[str, Any]] = [*(ranges.formulas or (plant.stated for plant in nominal))]
    fields = {
        "time": "continuous" if first.hold and ranges.formulas else problem.time.name,
        "sample_time": problem.understood.get("sample_time"),
        "parameters": ranges.document(),
        "goals": [statement(goal) for goal in with_objective(problem.goals)],
        "process_states": first.loop and list(map(process_states, nominal)),
    }
    fields = {name: value for name, value in fields.items() if value is not None}
    matrices = plants[0] if len(plants) == 1 else {"plants": plants}
    return dict(as_json({**matrices, **fields, **problem.constraints()}))
