"""The global peak of the frequency response.

Climb to a local peak, then ask an eigenvalue problem whether the response rises above it
anywhere; if so, climb again from there (Bruinsma and Steinbuch; Benner and Mitchell).
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.analysis.norm.crossings import between_crossings
from solvers.analysis.norm.response import Peaks, climb, largest_gain
from solvers.analysis.norm.scouting import likeliest_peaks
from solvers.arrays import Complex, Indices, Matrix, Stack, Vector
from solvers.problem.plant import ClosedLoop, Plant
from solvers.problem.time_domain import TimeDomain

ACCURACY = 1e-10
"""No frequency exceeds the returned peak by more than this part of it."""

MOST_RESONANCES = 16
"""Without hints, the least damped poles say where to look first."""

ARBITRARY_FREQUENCY = 0.7390851332
"""Tried as well, since a response can vanish at both ends and at every resonance."""

WORTH_SCOUTING = 24
"""States and disturbances. For fewer, a frequency is so cheap that the hints are tried exactly."""

COLD_DOUBT, WARM_DOUBT = 1e-3, 1e-7
"""The damping below which an eigenvalue is looked into, without hints and with them."""

BATCH_ENTRIES = 2**20
"""Stacks are worked through in pieces of about this many numbers, to bound the memory."""


class Peak(NamedTuple):
    J: float
    frequency: float


def peak(plant: Plant, K: Matrix) -> Peak:
    """The H∞ norm of the closed loop, and where it is reached. Infinite if K does not stabilize."""
    found = peaks(plant, K[None])
    return Peak(float(found.J[0]), float(found.frequency[0]))


@np.errstate(all="ignore")
def peaks(
    plant: Plant,
    gains: Stack,
    hints: Sequence[float] = (),
    ceiling: float = np.inf,
    margin: float = 0.0,
) -> Peaks:
    """The norm for each gain in a stack.

    `hints` are the peak frequencies of nearby gains. A norm that exceeds `ceiling` is not
    pursued: its J is then only some value above the ceiling, and its v means nothing. A loop
    whose `stability_margin` is not above `margin` counts as unstable.
    """
    time, loop, count = plant.time, plant.close(gains), len(gains)
    top = Peaks(np.full(count, np.inf), np.zeros(count), np.zeros(loop.b.shape[::2], complex))
    broken = ~np.all([np.isfinite(part).all(axis=(1, 2)) for part in loop], axis=0)
    loop.a[broken] = 2 * np.eye(loop.a.shape[1])  # unstable in either time domain
    stable, guesses = _first_guesses(time, loop, hints, margin)
    top.J[stable] = -1.0
    level, rising = top.J.copy(), stable
    if guesses.shape[1] == 1:
        top.frequency[stable] = guesses[:, 0]
    else:
        rising = _take_highest(time, loop, stable.repeat(guesses.shape[1]), guesses.ravel(), top)
    while (rising := rising[top.J[rising] <= ceiling]).size:
        summit = climb(time, loop.take(rising), top.frequency[rising])
        for kept, found in zip(top, summit, strict=True):
            kept[rising] = found
        J = summit.J
        rising = rising[(level[rising] < J) & (J > 0) & (ceiling >= J) & np.isfinite(J)]
        if not rising.size:
            break
        level[rising] = top.J[rising] * (1 + ACCURACY)
        doubt = WARM_DOUBT if hints else COLD_DOUBT
        which, frequencies = between_crossings(time, loop.take(rising), level[rising], doubt)
        rising = _take_highest(time, loop, rising[which], frequencies, top)
    top.J[~(top.J >= 0)] = np.inf  # the response has overflowed
    return top


def stability_margin(plant: Plant, K: Matrix) -> float:
    with np.errstate(all="ignore"):
        margin = _margins(plant.time, plant.close(K).a, plant.poles(K))
    return -np.inf if np.isnan(margin) else float(margin)


def _margins(time: TimeDomain, a: Stack, poles: Complex) -> Vector:
    """The slowest decay over a's largest entry. J loses about as many digits as this has zeros."""
    size = np.maximum(np.abs(a).max(axis=(-2, -1)), time.boundary)
    margins: Vector = (time.boundary - time.growth(poles).max(axis=-1)) / size
    return margins


def _first_guesses(
    time: TimeDomain, loop: ClosedLoop, hints: Sequence[float], margin: float
) -> tuple[Indices, Matrix]:
    """The stable loops, and for each a row of frequencies at which to look first."""
    scouting = bool(hints) and min(loop.b.shape[1:]) >= WORTH_SCOUTING
    poles, modes = np.linalg.eig(loop.a) if scouting else (np.linalg.eigvals(loop.a), None)
    stable = np.flatnonzero(_margins(time, loop.a, poles) > margin)
    poles, ends = poles[stable].astype(complex), [0.0, time.highest_frequency]
    if modes is not None and stable.size:
        with suppress(np.linalg.LinAlgError):
            found = likeliest_peaks(time, loop.take(stable), poles, modes[stable], [*hints, *ends])
            return stable, found[:, None]
    guesses = np.tile(list({*ends, *(hints or [ARBITRARY_FREQUENCY])}), (len(stable), 1))
    resonances = time.resonances(poles, MOST_RESONANCES) if not hints else guesses[:, :0]
    return stable, np.hstack([guesses, resonances])


def _take_highest(
    time: TimeDomain, loop: ClosedLoop, owners: Indices, frequencies: Vector, top: Peaks
) -> Indices:
    """Raise `top` to the highest of each loop's frequencies; return the loops for which it rose."""
    if not owners.size:
        return owners
    size = max(1, BATCH_ENTRIES // (loop.a[0].size + loop.d[0].size))
    values = np.concatenate(
        [
            largest_gain(time, loop.take(owners[i : i + size]), frequencies[i : i + size])
            for i in range(0, len(owners), size)
        ]
    )
    before = top.J.copy()
    np.fmax.at(top.J, owners, values)
    best = values == top.J[owners]
    top.frequency[owners[best]] = frequencies[best]
    return np.flatnonzero(before < top.J)
