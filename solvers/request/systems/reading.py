"""From a system's field, as `fields.py` leaves it, to a proper `Model`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from flint import fmpq_poly

from solvers.arrays import Matrix
from solvers.declaring.faults import invalid
from solvers.declaring.shapes import Sizes
from solvers.errors import InvalidProblem
from solvers.expressions import FLOATS, evaluate, parse
from solvers.expressions.tree import label
from solvers.problem.connections import static
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request.systems.copies import MAX_ENTRY_STATES
from solvers.request.systems.fields import STATE_SPACE, Written
from solvers.request.systems.models import (
    Entry,
    Model,
    StateSpace,
    TransferMatrix,
    refused,
    within_range,
)
from solvers.request.systems.ratios import VARIABLE, Ratio, Ratios, exactly
from solvers.request.systems.transfers import Transfer, beyond_boundary, spoken

_TIMES = {"s": CONTINUOUS, "continuous": CONTINUOUS, "z": DISCRETE, "discrete": DISCRETE}
_RATIOS = Ratios()


@dataclass(frozen=True)
class Context:
    """What the rest of the request says about a system."""

    time: TimeDomain
    """Of a system that does not say."""
    step: float | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """Of the parameters."""


def read_system(written: Written, pointer: str, context: Context) -> Model:
    """A flat list stands for a diagonal."""
    if isinstance(written, dict) and written.keys() & STATE_SPACE.keys():
        time = _TIMES.get(written.get("time", ""), context.time)
        return StateSpace(_state_space(written, pointer, context.values), time, pointer)
    rows: list[list[Entry]] = []
    times, poles = set(), 0
    for cells in laid_out(written, pointer):
        rows.append([])
        for cell, place in cells:
            with within_range(place):
                transfer, own = _transfer(cell, place, context)
            rows[-1].append(Entry(transfer, place))
            times |= own
            poles += max(len(transfer.poles), len(transfer.zeros))
            if poles > MAX_ENTRY_STATES:
                cause = f"has more than {MAX_ENTRY_STATES} poles in its entries together"
                raise refused(pointer, f"{cause}; give it as a state space")
    if len(times) > 1:
        raise refused(pointer, "mixes s and z; write all of it in one of them")
    time = times.pop() if times else context.time
    return TransferMatrix(rows, time, pointer).with_each(lambda entry: _sound(entry, time))


def laid_out(written: Written, pointer: str) -> list[list[tuple[Written, str]]]:
    """Rows of one-channel entries, each with its pointer."""
    match written:
        case [list(), *_]:
            return [
                [(cell, f"{pointer}/{i}/{j}") for j, cell in enumerate(row)]
                for i, row in enumerate(written)
            ]
        case list():
            return [
                [(cell if i == j else 0.0, f"{pointer}/{i}") for j in range(len(written))]
                for i, cell in enumerate(written)
            ]
        case {"num": [list(), *_] as nums, "den": dens}:
            shared = not isinstance(dens[0], list)
            return [
                [
                    (
                        written | {"num": num, "den": dens if shared else dens[i][j]},
                        f"{pointer}/num/{i}/{j}",
                    )
                    for j, num in enumerate(row)
                ]
                for i, row in enumerate(nums)
            ]
    return [[(written, pointer)]]


def constants(written: Written, pointer: str, values: Mapping[str, float]) -> Matrix:
    """Numbers in lists of any depth, some of which may be texts on the parameters."""

    def value(item: Any, place: str) -> Any:
        if isinstance(item, str):
            return evaluate(parse(item, values, place), FLOATS, values)
        if isinstance(item, list):
            return [x if type(x) is float else value(x, f"{place}/{i}") for i, x in enumerate(item)]
        return item

    return np.array(value(written, pointer), float)


def _state_space(written: Mapping[str, Any], pointer: str, values: Mapping[str, float]) -> System:
    sizes, matrices = Sizes(), {}
    for name, axes in STATE_SPACE.items():
        # MATLAB's ss takes a single 0 for a D of any shape.
        if name in written and (name != "D" or "A" not in written or written["D"] != 0):
            numbers = constants(written[name], f"{pointer}/{name}", values)
            try:
                matrices[name] = sizes.fit(name, numbers, (axes.rows, axes.columns))
            except InvalidProblem as error:
                raise invalid(f"In {label(pointer)}, {error}", f"{pointer}/{name}") from None
    if "A" not in matrices:
        return static(matrices["D"])
    A, B, C = (matrices[name] for name in "ABC")
    return System(A, B, C, matrices.get("D", np.zeros((len(C), B.shape[1]))))


def _transfer(cell: Written, pointer: str, context: Context) -> tuple[Transfer, set[TimeDomain]]:
    """One entry, and the time domains that it names."""
    times = {_TIMES[cell["time"]]} if isinstance(cell, dict) and "time" in cell else set()
    match cell:
        case {"zeros": zeros, "poles": poles, "gain": gain}:
            return Transfer(_listed(zeros), _listed(poles), exactly(gain)), times
        case {"num": num, "den": den}:
            above, below = (fmpq_poly([*map(exactly, side[::-1])]) for side in (num, den))
            ratio = Ratio(above, below)
        case {"low": low, "crossover": crossover, "high": high}:
            ratio, time = _shaped(low, crossover, high, pointer, context)
            times = {time}
        case str():
            expression = parse(cell, {"s", "z", *context.values}, pointer)
            values = {name: _RATIOS.number(value) for name, value in context.values.items()}
            ratio = evaluate(expression, _RATIOS, values | {"s": VARIABLE, "z": VARIABLE})
            times = {_TIMES[name] for name in expression.names & {"s", "z"}}
        case _:
            ratio = _RATIOS.number(cell)
    try:
        transfer = Transfer.of(ratio)
    except ValueError as error:
        raise refused(pointer, f"is ill-conditioned: {error}") from None
    if isinstance(cell, dict):  # coefficients are often computed, and a text is typed
        transfer = transfer.denoised(next(iter(times), context.time))
    return transfer, times


def _listed(roots: list[Any]) -> Any:
    return np.array([complex(*root) if isinstance(root, list) else root for root in roots], complex)


def _shaped(
    low: float, crossover: float, high: float, pointer: str, context: Context
) -> tuple[Ratio, TimeDomain]:
    """(high·s + low·a)/(s + a), with a such that its gain is 1 at the crossover."""
    number, s, time = _RATIOS.number, VARIABLE, CONTINUOUS
    if context.time is DISCRETE and context.step is None:
        if crossover >= math.pi:
            raise refused(f"{pointer}/crossover", "is in radians a sample, and must be below π")
        crossover, s, time = math.tan(crossover / 2), (s - number(1)) / (s + number(1)), DISCRETE
    corner = number(crossover * math.sqrt((high**2 - 1) / (1 - low**2)))
    return (number(high) * s + number(low) * corner) / (s + corner), time


def _sound(entry: Entry, time: TimeDomain) -> Transfer:
    """The entry in lowest terms, if a machine could do what it says."""
    transfer, pointer = entry
    if transfer.gain == 0:
        return replace(transfer, zeros=transfer.zeros[:0], poles=transfer.poles[:0])
    if transfer.delay and time is DISCRETE:
        raise refused(pointer, "has exp of z; a delay of k steps is z^-k")
    if transfer.delay < 0:
        raise refused(pointer, "looks ahead in time; a dead time has a minus, as in exp(-2*s)")
    if len(transfer.zeros) > len(transfer.poles):
        with within_range(pointer):
            proper = transfer.in_lowest_terms().made_proper(time).text(time)
        raise refused(pointer, f'is improper: it has more zeros than poles. Try "{proper}"')
    hidden = transfer.cancelled(time) & (beyond_boundary(transfer.poles, time) >= 0)
    if hidden.any():
        raise refused(
            pointer,
            f"has an unstable pole at {spoken(transfer.poles[hidden][0])} that its own numerator "
            "cancels, so no feedback can move it. If the real system has no such mode, take the "
            "factor out of both",
        )
    return transfer.in_lowest_terms()
