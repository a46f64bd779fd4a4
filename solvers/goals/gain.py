"""`gain`: the H∞ norm of a channel, times a weight."""

from dataclasses import dataclass, field
from typing import Any

from solvers.goals.channel import Channel
from solvers.goals.norm import Norm
from solvers.problem.goal import Goal, Scaled
from solvers.problem.plant import Plant
from solvers.problem.specification import Specification


@dataclass(frozen=True, eq=False, kw_only=True)
class Gain(Specification):
    kind = "gain"
    channel: Channel = field(default_factory=Channel)
    weight: float = 1.0

    def plant(self, whole: Plant) -> Plant:
        """The plant whose norm, times `weight`, is the value."""
        return self.channel.plant(whole)

    def on(self, plant: Plant) -> Goal:
        return Scaled(Norm(self.plant(plant)), self.weight)

    def statement(self) -> dict[str, Any]:
        weight = {} if self.weight == 1 else {"weight": self.weight}
        return self.channel.statement() | weight | ({"limit": self.limit} if self.limit else {})

    @property
    def states(self) -> int:
        return self.channel.filter.order if self.channel.filter else 0
