"""What a list of goals asks as a whole: one objective, and one demand."""

from collections.abc import Sequence

from solvers.goals.gain import Gain
from solvers.problem.goal import Goal, Worst
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification

EVERYTHING = Gain(label="the gain from w to z")


def with_objective(goals: Sequence[Specification]) -> tuple[Specification, ...]:
    """The goals, and then the norm of all of w → z if none of them is an objective."""
    return (*goals,) if any(goal.limit is None for goal in goals) else (*goals, EVERYTHING)


def objective(goals: Sequence[Specification], plant: Plant) -> Goal:
    """J on one plant."""
    parts = [goal.on(plant) for goal in with_objective(goals) if goal.limit is None]
    return parts[0] if len(parts) == 1 else Worst(parts)


def demand(goals: Sequence[Specification], plant: Plant) -> Goal:
    """Below 1 where every requirement is met on the plant."""
    return Worst(goal.demand(plant) for goal in goals if goal.limit is not None)
