"""The two kinds of system."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from hinf.files.script.meter import admit
from hinf.files.script.values import Unknown, Value, real
from hinf.files.values import Array

HIGHEST_DEGREE = 100
"""Far past where coefficients still fix a polynomial's roots."""

S = TypeVar("S", bound="System")


class Ratio(NamedTuple):
    num: Array
    den: Array


def ratio(num: Array, den: Array) -> Ratio:
    """Without leading zeros, and with real coefficients."""
    num, den = (
        np.trim_zeros(real(np.real_if_close(np.atleast_2d(p), 1e6))[0], "f") for p in (num, den)
    )
    if not den.size:
        raise Unknown("a transfer function has the denominator 0")
    if max(num.size, den.size) > HIGHEST_DEGREE + 1:
        raise Unknown(f"a transfer function has a degree over {HIGHEST_DEGREE}")
    admit(1, num.size + den.size)
    return Ratio(num, den) if num.size else Ratio(np.zeros(1), np.ones(1))


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    Ts: float = 0.0
    """0 in continuous time, and -1 for a step that is left open."""
    delay: float = 0.0
    """The same in every channel."""
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    split: tuple[int, int] | None = None
    """How many measurements and controls it has, where it is a general plant that says so."""

    @property
    def shape(self) -> tuple[int, int]:
        raise NotImplementedError

    @property
    def is_static(self) -> bool:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Transfer(System):
    entries: list[list[Ratio]]
    origin: "StateSpace | None" = None
    """What it was converted from, which holds it more accurately than its coefficients do."""

    def __post_init__(self) -> None:
        if not (self.entries and self.entries[0]):
            raise Unknown("a system has no inputs or no outputs")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.entries), len(self.entries[0])

    @property
    def is_static(self) -> bool:
        return all(e.num.size == e.den.size == 1 for row in self.entries for e in row)

    @property
    def is_proper(self) -> bool:
        return all(e.num.size <= e.den.size for row in self.entries for e in row)


@dataclass(frozen=True, eq=False)
class StateSpace(System):
    A: Array
    B: Array
    C: Array
    D: Array

    def __post_init__(self) -> None:
        n, (p, m) = len(self.A), self.D.shape
        shapes = [M.shape for M in self.matrices]
        if shapes[:3] != [(n, n), (n, m), (p, n)]:
            shown = ", ".join(f"{rows}×{columns}" for rows, columns in shapes)
            raise Unknown(f"a system's A, B, C and D do not fit together: {shown}")
        admit(max(n, p), max(n, m))

    @property
    def matrices(self) -> tuple[Array, Array, Array, Array]:
        return self.A, self.B, self.C, self.D

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.D), self.D.shape[1]

    @property
    def is_static(self) -> bool:
        return not self.A.size


@dataclass(frozen=True, eq=False)
class Augmented(System):
    """What `augw` gives. It stays a loop, whose weights may have poles that a plant may not."""

    G: System
    weights: dict[str, System]
    plant: StateSpace | None
    """The general plant, where there is one: no weight is improper, and G has no dead time."""

    @property
    def shape(self) -> tuple[int, int]:
        p, m = self.G.shape
        repeats = {"W1": p, "W2": m, "W3": p}
        heights = [repeats[n] if W.shape == (1, 1) else W.shape[0] for n, W in self.weights.items()]
        return sum(heights) + p, p + m

    @property
    def is_static(self) -> bool:
        return False


def as_system(value: Value) -> System:
    if isinstance(value, System):
        return value
    gain = real(value)
    admit(*gain.shape, 8)  # each entry is an object of its own
    return Transfer([[Ratio(np.array([entry]), np.ones(1)) for entry in row] for row in gain])


def static(D: Array) -> StateSpace:
    return StateSpace(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)


def common_step(*systems: System) -> float:
    """A static gain goes with any time domain."""
    steps = {system.Ts for system in systems if not system.is_static}
    steps = steps or {system.Ts for system in systems if system.Ts} or {0.0}
    if len(steps) > 1 and (0 in steps or len(steps - {-1.0}) > 1):
        raise Unknown("systems of different sample times are joined")
    return max(steps)


def undelayed(system: S) -> S:
    if system.delay:
        raise Unknown("a system with a dead time is used where only pade(...) of it would do")
    return system


def like(system: S, model: System) -> S:
    """With the step, the dead time and the names of another."""
    names = ("Ts", "delay", "inputs", "outputs", "split")
    return replace(system, **{name: getattr(model, name) for name in names})
