"""The margin that a witness P needs, so that its inequality survives rounding.

An error E in P adds about 2xᵀEẋ to the inequality, where ẋ stands for x⁺ − x in discrete time.
So x and ẋ join the loop's outputs, each entry weighted by how little the disturbance excites it.
That gives every state the widest margin that a given rise of γ pays for, in whatever units.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix
from solvers.problem.plant import ClosedLoop
from solvers.problem.time_domain import TimeDomain

SWEPT, RESONANCES, CORNERS = 8, 16, 16
"""How many frequencies the response is sampled at: over its range, at sharp poles, and at any."""
UNREACHED = 1e-12
"""A state that the disturbance does not reach counts as excited this much, beside the largest."""


class Margins(NamedTuple):
    """Columns of weights, with which the two outputs together have a norm of about 1."""

    state: Matrix
    motion: Matrix


def margins(time: TimeDomain, loop: ClosedLoop) -> Margins:
    a, b = loop.a, loop.b
    poles = np.linalg.eigvals(a).astype(complex)
    corners = np.sort(np.abs(poles[poles.imag >= 0] - time.point(np.zeros(1))[0]))
    corners = time.fold(corners[:: len(corners) // CORNERS + 1])
    swept = np.append(time.sweep(poles, SWEPT, RESONANCES), corners)
    frequencies = np.union1d([0.0, time.highest_frequency], swept)
    points = time.point(frequencies)[0]
    states = np.array(
        [np.linalg.norm(np.linalg.solve(z * np.eye(len(a)) - a, b), axis=1) for z in points]
    )
    motions = states * np.abs(points - points[0])[:, None]
    sizes = np.array([states, motions])  # signal, frequency, entry
    peaks = sizes.max(axis=1, keepdims=True)
    peaks = np.maximum(peaks, UNREACHED * peaks.max(axis=2, keepdims=True) if b.any() else 1.0)
    together = max(np.linalg.norm(sizes / peaks, axis=(0, 2)).max(), 1.0)
    return Margins(*(1 / (together * peaks.mT)))
