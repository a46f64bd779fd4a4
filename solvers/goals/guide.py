"""One plant whose norm stands for all the goals: its Riccati controllers are a search's starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.goals.channel import filtered
from solvers.goals.gain import Gain
from solvers.problem.connections import series, side_by_side, static
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification
from solvers.problem.system import System
from solvers.problem.weighted import channel_size, weighted_plant

WEIGHTS = {"S": "W1", "GS": "W1", "KS": "W2", "T": "W3"}
"""The weight of a loop that each channel's own joins."""


def guide(plant: Plant, goals: Sequence[Specification]) -> Plant:
    """The plant with a further output for each goal that weights one, in units of its limit."""
    norms = [goal for goal in goals if isinstance(goal, Gain)]
    if plant.loop and any(goal.channel.of for goal in norms):
        loop = plant.loop
        for goal in norms:
            if of := goal.channel.of:
                added = _weight(goal, channel_size(loop, of))
                loop = replace(loop, **{WEIGHTS[of]: _stacked(getattr(loop, WEIGHTS[of]), added)})
        if loop.Wd is None and any(goal.channel.of == "GS" for goal in norms):
            loop = replace(loop, Wd=static(np.eye(plant.gain_shape[0])))
        return weighted_plant(loop, plant.time)
    outputs = len(plant.C1)
    own = [_weight(goal, outputs) for goal in norms if goal.channel.filter]
    return filtered(plant, _stacked(static(np.eye(outputs)), *own)) if own else plant


def _weight(goal: Gain, channels: int) -> System:
    scale = static(np.eye(channels) * goal.weight / (goal.limit or 1.0))
    return series(scale, goal.channel.weight(channels))


def _stacked(*weights: System | None) -> System:
    """All on the same input."""
    given = [weight for weight in weights if weight]
    copies = np.vstack([np.eye(given[0].D.shape[1])] * len(given))
    return series(static(copies), side_by_side(*given))
