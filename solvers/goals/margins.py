"""`margins`: a disk margin at the plant's inputs. Its value is the disk asked over the disk had."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from solvers.analysis.margins import at_inputs, disk_margins
from solvers.analysis.norm import peak
from solvers.arrays import Matrix
from solvers.goals.gain import Gain
from solvers.problem.plant import Plant


def disk_for(gain_db: float | None, phase_deg: float | None) -> float:
    """The least α that covers both."""
    for_gain = 2 * math.tanh((gain_db or 0) * math.log(10) / 40)
    return max(for_gain, 2 * math.tan(math.radians(phase_deg or 0) / 2))


@dataclass(frozen=True, eq=False, kw_only=True)
class Margins(Gain):
    """Its `weight` is the α asked for."""

    kind = "margins"
    limit: float | None = 1.0
    gain_db: float | None
    phase_deg: float | None

    def plant(self, whole: Plant) -> Plant:
        return at_inputs(whole)

    def statement(self) -> dict[str, Any]:
        stated = {"gain_db": self.gain_db, "phase_deg": self.phase_deg}
        return {name: value for name, value in stated.items() if value}

    def reached(self, plants: Sequence[Plant], K: Matrix) -> dict[str, float | None]:
        return disk_margins(max(peak(at_inputs(plant), K).J for plant in plants))
