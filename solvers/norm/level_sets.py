"""The global peak of the frequency response.

Climb to a local peak, then ask an eigenvalue problem whether the response rises above it
anywhere; if so, climb again from there (Bruinsma and Steinbuch; Benner and Mitchell).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Complex, Indices, Matrix, Stack, Vector
from solvers.norm.crossings import between_crossings
from solvers.norm.response import Peaks, climb, largest_gain
from solvers.plant import ClosedLoop, Plant
from solvers.time_domain import TimeDomain

ACCURACY = 1e-10
"""No frequency exceeds the returned peak by more than this part of it."""

MOST_RESONANCES = 16
"""Without hints, the least damped poles say where to look first."""

ARBITRARY_FREQUENCY = 0.7390851332
"""Tried as well, since a response can vanish at both ends and at every resonance."""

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
    poles = np.linalg.eigvals(loop.a).astype(complex)
    stable = np.flatnonzero(_margins(time, loop.a, poles) > margin)
    guesses = _first_guesses(time, poles[stable], hints)
    owners, frequencies = np.repeat(stable, guesses.shape[1]), guesses.ravel()
    top.J[stable] = -1.0
    while owners.size:
        before = top.J.copy()
        rising = _take_highest(time, loop, owners, frequencies, top)
        rising = rising[top.J[rising] <= ceiling]
        if not rising.size:
            break
        summit = climb(time, loop.take(rising), top.frequency[rising])
        for kept, found in zip(top, summit, strict=True):
            kept[rising] = found
        level = summit.J * (1 + ACCURACY)
        unsure = (before[rising] * (1 + ACCURACY) < summit.J) & (level > 0) & (ceiling >= summit.J)
        rising = rising[unsure & np.isfinite(level)]
        if not rising.size:
            break
        doubt = WARM_DOUBT if hints else COLD_DOUBT
        which, frequencies = between_crossings(
            time, loop.take(rising), top.J[rising] * (1 + ACCURACY), doubt
        )
        owners = rising[which]
    return top


def stability_margin(plant: Plant, K: Matrix) -> float:
    return float(_margins(plant.time, plant.close(K).a, plant.poles(K)))


def _margins(time: TimeDomain, a: Stack, poles: Complex) -> Vector:
    """The slowest decay over a's largest entry. J loses about as many digits as this has zeros."""
    size = np.maximum(np.abs(a).max(axis=(-2, -1)), time.boundary)
    margins: Vector = (time.boundary - time.growth(poles).max(axis=-1)) / size
    return margins


def _first_guesses(time: TimeDomain, poles: Complex, hints: Sequence[float]) -> Vector:
    common = list({0.0, time.highest_frequency, *(hints or [ARBITRARY_FREQUENCY])})
    guesses = np.tile(common, (len(poles), 1))
    return guesses if hints else np.hstack([guesses, time.resonances(poles, MOST_RESONANCES)])


def _take_highest(
    time: TimeDomain, loop: ClosedLoop, owners: Indices, frequencies: Vector, top: Peaks
) -> Indices:
    """Raise `top` to the highest of each loop's frequencies; return the loops for which it rose."""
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
