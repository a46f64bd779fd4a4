"""How much one script may compute and hold."""

import math
from contextvars import ContextVar
from weakref import WeakSet

from hinf.errors import InvalidInput
from hinf.files.script.values import Unknown, count_numbers
from hinf.files.values import BYTES_PER_NUMBER, Allowance

MOST_STEPS = 600_000
"""Operations on small matrices: a few seconds."""
NUMBERS_IN_A_STEP = 5000
"""To copy or multiply this many takes as long as the evaluator takes over one operation."""


class Meter:
    def __init__(self, allowance: Allowance) -> None:
        self.allowance, self.steps = allowance, 0.0
        self.room = allowance.limits.max_body_bytes // BYTES_PER_NUMBER
        self.held = 0
        """At least the count of numbers in memory."""
        self.holders: WeakSet[object] = WeakSet()
        """Every variable that is still in memory, be it only in a function's closure."""
        self.chose_states = False
        """Whether the statement at hand rests on states that MATLAB would choose differently."""
        self.uncertain: dict[str, None] = {}
        """The names of the uncertain parameters, which are held at their nominal values."""

    def recount(self) -> None:
        """Between statements, when what was made for a moment is gone."""
        if self.held > self.room / 2:
            seen: set[int] = set()
            self.held = count_numbers(list(self.holders), seen)
            self.step(len(seen) / 10)

    def step(self, count: float = 1) -> None:
        self.steps += count
        if self.steps > MOST_STEPS:
            raise InvalidInput(
                f"the script takes over {MOST_STEPS} steps; run it in MATLAB or Octave, then "
                "save('plant.mat', '-v7') and give that file"
            )


METER: ContextVar[Meter] = ContextVar("meter")
"""That of the script being read, so that functions take only the arguments that MATLAB's do."""


def admit(*shape: int) -> None:
    """Ask for an array before it is made. A long signal is no part of a problem, and is unknown."""
    meter, size = METER.get(), math.prod(shape)
    limits = meter.allowance.limits
    longest = max(limits.max_states, limits.max_signals)
    if max(shape) > longest or size > longest**2:
        raise Unknown(
            f"a matrix is {'×'.join(f'{side:.6g}' for side in shape)}; on states "
            f"{limits.cite('max_states')}, and on inputs or outputs {limits.cite('max_signals')}"
        )
    meter.step(size / NUMBERS_IN_A_STEP)
    meter.held += size
    if meter.held > meter.room:
        cited = limits.cite("max_body_bytes")
        raise InvalidInput(f"it holds more than a request can; in bytes, {cited}")


def factorize(side: int) -> None:
    """Pay for a dense factorization or product, whose time grows as the cube."""
    METER.get().step(side**3 / NUMBERS_IN_A_STEP / 10)


def choose_states() -> None:
    METER.get().chose_states = True
