"""A loop's weight: stable, in the time domain of the design, and with all its channels."""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from solvers.arrays import Complex
from solvers.expressions.tree import label
from solvers.problem.connections import side_by_side
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request.systems.fields import Written
from solvers.request.systems.models import Entry, Model, StateSpace, refused, within_range
from solvers.request.systems.ratios import rounded
from solvers.request.systems.reading import Context, read_system
from solvers.request.systems.sampling import in_time
from solvers.request.systems.transfers import (
    ON_BOUNDARY,
    Transfer,
    beyond_boundary,
    mirrored,
    origin,
    spoken,
)

INSIDE = 1e-4
"""How far a pole on the boundary is moved, as a share of the weight's slowest corner or
crossover. J changes by about as much, and a smaller share would only make the plant stiff."""

MAX_STATES = 500
"""Of a weight on all its channels, and of the weighted plant."""

EIGENVALUE_ROUNDING = 1e-14
"""Of a computed pole, as a share of the largest entry of A."""


def read_weight(
    written: Written, pointer: str, channels: int, context: Context, *, feeds: bool = False
) -> tuple[System, list[str]]:
    """The weight on a signal with so many channels, and the warnings about it.

    A weight takes that signal in, unless it `feeds` it.
    """
    warnings: list[str] = []
    model = _stable(read_system(written, pointer, context), warnings)
    system = in_time(model, DISCRETE if context.step else context.time, context.step)
    if model.shape == (1, 1):
        if system.order * channels > MAX_STATES:
            raise refused(pointer, f"has over {MAX_STATES} states on its {channels} channels")
        return side_by_side(*[system] * channels), warnings
    if model.shape[not feeds] != channels:
        side = "row" if feeds else "column"
        raise refused(
            pointer,
            f"is {model.shape[0]}×{model.shape[1]}, but needs a {side} for each channel of its "
            f"signal, and G gives that {channels}. A single entry is repeated on every channel",
        )
    return system, warnings


def _stable(model: Model, warnings: list[str]) -> Model:
    with within_range(model.pointer):
        if isinstance(model, StateSpace):
            return replace(model, system=_stable_matrices(model, warnings))
        return model.with_each(lambda entry: _stable_entry(entry, model.time, warnings))


def _stable_entry(entry: Entry, time: TimeDomain, warnings: list[str]) -> Transfer:
    transfer, pointer = entry
    side, poles = beyond_boundary(transfer.poles, time), transfer.poles.copy()
    if (side > 0).any():
        stable = transfer.made_stable(time).text(time)
        cause = f"has an unstable pole at {spoken(poles[side > 0][0])}, which no feedback reaches"
        raise refused(pointer, f'{cause}. Try "{stable}", whose gain is the same at each frequency')
    if (side == 0).any():
        rate = min([*transfer.corners(time), _crossover(transfer, time)])
        poles[side == 0] = _moved(poles[side == 0], rate if rate < math.inf else 1.0, time)
        warnings.append(_warning(pointer, transfer.poles[side == 0], poles[side == 0]))
    return replace(transfer, poles=poles)


def _crossover(transfer: Transfer, time: TimeDomain) -> float:
    """Where the gain that the integrators give at low frequencies falls to 1."""
    zeros, poles = (np.abs(roots - origin(time)) for roots in (transfer.zeros, transfer.poles))
    others = poles[poles > ON_BOUNDARY * origin(time)]
    if len(others) == len(poles):
        return math.inf
    size = np.log(abs(rounded(transfer.gain))) + np.log(zeros).sum() - np.log(others).sum()
    return float(np.exp(size / (len(poles) - len(others))))


def _stable_matrices(model: StateSpace, warnings: list[str]) -> System:
    (A, B, C, D), time = model.system, model.time
    if not len(A):
        return model.system
    noise = EIGENVALUE_ROUNDING * np.abs(A).max()

    def not_stable(real: float, imaginary: float) -> bool:
        return bool(time.growth(np.array(real + 1j * imaginary)) >= time.boundary - noise)

    T, basis, count = linalg.schur(A, sort=not_stable)
    if not count:
        return model.system
    poles = np.linalg.eigvals(T[:count, :count]).astype(complex)
    worst = poles[[time.growth(poles).argmax()]]
    if time.growth(worst)[0] > time.boundary + noise:
        cause = f"has an unstable pole at {spoken(worst[0])}, which no feedback reaches"
        remedy = f"Try it at {spoken(mirrored(worst, time)[0])}, which gives the same shape"
        raise refused(model.pointer, f"{cause}. {remedy}")
    rates = [*np.abs(np.linalg.eigvals(A) - origin(time)), np.abs(B).max() * np.abs(C).max()]
    rate = min((rate for rate in rates if rate > noise), default=1.0)
    warnings.append(_warning(model.pointer, poles, _moved(poles, rate, time)))
    block, within = T[:count, :count], basis[:, :count]
    change = _shift(rate, time) * (np.eye(count) if time is CONTINUOUS else block)
    return System(A - within @ change @ within.T, B, C, D)


def _shift(rate: float, time: TimeDomain) -> float:
    return float(f"{INSIDE * (rate if time is CONTINUOUS else min(rate, 1.0)):.1g}")


def _moved(poles: Complex, rate: float, time: TimeDomain) -> Complex:
    if time is CONTINUOUS:
        return np.asarray(1j * poles.imag - _shift(rate, time))
    return poles * (1 - _shift(rate, time))


def _warning(pointer: str, poles: Complex, moved: Complex) -> str:
    moves = dict.fromkeys(f"{spoken(a)} to {spoken(b)}" for a, b in zip(poles, moved, strict=True))
    return (
        f"{label(pointer)} has a pole on the stability boundary, where no feedback reaches it. It "
        f"was moved from {', and from '.join(moves)}; J and its proof are for that weight."
    )
