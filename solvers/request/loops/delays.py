"""A process with its dead time: approximated in continuous time, and exact in discrete time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Matrix, Vector
from solvers.declaring.faults import invalid
from solvers.problem.connections import series, side_by_side
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request.loops.pade import pade
from solvers.request.systems.copies import MAX_ENTRY_STATES, without_copies
from solvers.request.systems.models import Model
from solvers.request.systems.sampling import held

MAX_DELAY_STATES = 400

SPARE_ORDERS = 3
"""An approximation holds to an ω·delay a little short of twice its order."""

SAME = 1e-9
"""Dead times this near, relatively, differ by rounding: 0.3 is three steps of 0.1."""


class Split(NamedTuple):
    """delay[i, j] = outputs[i] + rest[i, j] + inputs[j]. What a row or a column has in common
    then takes one set of states, and leaves a pole that the entries share as one pole."""

    inputs: Vector
    outputs: Vector
    rest: Matrix

    @classmethod
    def of(cls, delays: Matrix, nonzero: Flags) -> "Split":
        inputs_first, outputs_first = cls._greedy(delays, nonzero), cls._greedy(delays.T, nonzero.T)
        turned = cls(outputs_first.outputs, outputs_first.inputs, outputs_first.rest.T)
        return min(inputs_first, turned, key=lambda split: (len(split.lines), split.lines.sum()))

    @classmethod
    def _greedy(cls, delays: Matrix, nonzero: Flags) -> "Split":
        def least(left: Matrix, axis: int) -> Vector:
            common = np.where(nonzero, left, np.inf).min(axis)
            return np.where(np.isfinite(common) & (common > noise), common, 0)

        noise = SAME * delays.max()
        inputs = least(delays, 0)
        outputs = least(delays - inputs, 1)
        rest = delays - inputs - outputs[:, None]
        return cls(inputs, outputs, np.where(nonzero & (rest > noise), rest, 0))

    @property
    def lines(self) -> Vector:
        """The dead times that each take states of their own."""
        delays = np.concatenate(self, axis=None)
        return np.asarray(delays[delays > 0])

    def around(self, core: System, line: Callable[[float], System]) -> System:
        before, after = (side_by_side(*map(line, part)) for part in (self.inputs, self.outputs))
        return series(before, core, after)


def approximated(G: Model, bare: System, delays: Matrix, order: int) -> System:
    """G behind Padé's approximations. `bare` is G's realization.

    The longest dead time gets `order`. A shorter one holds to the same frequency with less.
    """
    split = Split.of(delays, G.nonzero)
    lines = split.lines

    def order_for(delay: float) -> int:
        return min(order, math.ceil(order * delay / lines.max()) + SPARE_ORDERS)

    _require_few(sum(map(order_for, lines)), "lower pade_order, or give a sample_time")
    return _behind(G, bare, split, lambda delay: pade(delay, order_for(delay)), CONTINUOUS)


def stepped(G: Model, bare: System, delays: Matrix, step: float | None) -> System:
    """A discrete G behind its delays, which are in steps unless `step` gives them a unit."""
    steps = _in_steps(delays, step or 1.0)
    if (steps % 1).any():
        raise invalid("G is discrete, so its delay must be a whole number of steps", "/delay")
    split = Split.of(steps, G.nonzero)
    _require_few(split.lines.sum(), "use a longer step")
    return _behind(G, bare, split, _shift, DISCRETE)


def sampled(G: Model, bare: System, delays: Matrix, step: float) -> System:
    """A continuous G behind a zero-order hold, exactly."""
    steps = _in_steps(delays, step)
    split = Split.of(np.floor(steps), G.nonzero)
    _require_few(split.lines.sum(), "use a longer sample_time, or design in continuous time")
    fractions = np.where(G.nonzero, steps % 1, 0)
    late = fractions.max(axis=0)
    if not split.rest.any() and (np.abs(fractions - late)[G.nonzero] <= SAME).all():
        return split.around(held(bare, step, late), _shift)

    def entry(system: System, i: int, j: int) -> System:
        return series(_shift(split.rest[i, j]), held(system, step, fractions[i, [j]]))

    return split.around(_by_entries(G, entry, DISCRETE), _shift)


def _behind(
    G: Model, bare: System, split: Split, line: Callable[[float], System], time: TimeDomain
) -> System:
    if split.rest.any():
        bare = _by_entries(G, lambda entry, i, j: series(line(split.rest[i, j]), entry), time)
    return split.around(bare, line)


def _by_entries(G: Model, change: Callable[[System, int, int], System], time: TimeDomain) -> System:
    entries: list[list[System]] = []
    for i, row in enumerate(G.entries()):
        entries.append([change(entry, i, j) for j, entry in enumerate(row)])
        if sum(entry.order for row in entries for entry in row) > MAX_ENTRY_STATES:
            cause = f"more than {MAX_ENTRY_STATES} states with their own dead times"
            raise invalid(f"The entries of G have {cause}; lower pade_order, or the rate", "/G")
    return without_copies(entries, time)


def _in_steps(delays: Matrix, step: float) -> Matrix:
    steps = delays / step
    return np.where(np.abs(steps - np.round(steps)) <= SAME * steps, np.round(steps), steps)


def _shift(steps: float) -> System:
    """z to the power of −steps."""
    n = round(steps)
    return System(np.eye(n, k=1), np.eye(n, 1, 1 - n), np.eye(1, n), np.array([[float(n == 0)]]))


def _require_few(states: float, remedy: str) -> None:
    if states > MAX_DELAY_STATES:
        cause = f"takes {states:.0f} states, and the limit is {MAX_DELAY_STATES}"
        raise invalid(f"The dead time of G {cause}; {remedy}", "/G")
