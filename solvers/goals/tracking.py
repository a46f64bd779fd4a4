"""`tracking`: the gain of S with the weight (s + ω)/(peak·s + steady_error·ω).

Below 1, the error is under `steady_error` at rest, small up to ω = 2/response_time, and never
more than `peak` times the reference.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.goals.gain import Gain
from solvers.problem.system import System


class Response(NamedTuple):
    response_time: float
    steady_error: float
    peak: float

    def weight(self, channels: int, step: float) -> System:
        """By Tustin's rule for a step, which is 0 in continuous time.

        The verifier derives the same realization, since a witness is about its states.
        """
        B, D = 2 / self.response_time, 1 / self.peak
        A, C = -B * self.steady_error / self.peak, (1 - D * self.steady_error) / self.peak
        if step:
            M = 1 / (1 - A * step / 2)
            A, B = M * (1 + A * step / 2), M * B * step
            C, D = C * M, D + C * B / 2
        return System(*(entry * np.eye(channels) for entry in (A, B, C, D)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracking(Gain):
    kind = "tracking"
    response: Response

    def statement(self) -> dict[str, Any]:
        return self.response._asdict() | ({"limit": self.limit} if self.limit else {})
