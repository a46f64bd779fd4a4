"""One plant whose norm stands for all the goals: its Riccati controllers are a search's starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.goals.channel import filtered
from solvers.goals.gain import Gain
from solvers.problem.connections import series, side_by_side, static
from solvers.problem.loop import Loop
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification
from solvers.problem.system import System
from solvers.problem.weighted import Channel, channel_size, weighted_plant


def guide(plant: Plant, goals: Sequence[Specification]) -> Plant:
    """The plant with a further output for each goal that weights one, in units of its limit."""
    norms = [goal for goal in goals if isinstance(goal, Gain)]
    if plant.loop and any(goal.channel.of for goal in norms):
        return weighted_plant(_with_weights(plant.loop, norms), plant.time)
    outputs = len(plant.C1)
    own = [_weight(goal, outputs) for goal in norms if goal.channel.filter]
    return filtered(plant, _stacked(static(np.eye(outputs)), *own)) if own else plant


def _with_weights(loop: Loop, norms: Sequence[Gain]) -> Loop:
    """GS leads from a load to the error, so its weight joins W1 and the loop gets a load."""

    def joined(own: System | None, *channels: Channel) -> System | None:
        size = channel_size(loop, channels[0])
        added = [_weight(goal, size) for goal in norms if goal.channel.of in channels]
        return _stacked(own, *added) if added else own

    loaded = any(goal.channel.of == "GS" for goal in norms)
    Wd = loop.Wd or (static(np.eye(loop.G.D.shape[1])) if loaded else None)
    W1, W2, W3 = joined(loop.W1, "S", "GS"), joined(loop.W2, "KS"), joined(loop.W3, "T")
    return replace(loop, W1=W1, W2=W2, W3=W3, Wd=Wd)


def _weight(goal: Gain, channels: int) -> System:
    scale = static(np.eye(channels) * goal.weight / (goal.limit or 1.0))
    return series(scale, goal.channel.weight(channels))


def _stacked(*weights: System | None) -> System:
    """All on the same input."""
    given = [weight for weight in weights if weight]
    copies = np.vstack([np.eye(given[0].D.shape[1])] * len(given))
    return series(static(copies), side_by_side(*given))
