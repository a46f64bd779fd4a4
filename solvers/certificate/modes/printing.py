"""Signals of a behaviour, written as modes of the plant in its own units and time."""

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix
from solvers.certificate.modes.behaviour import Behaviour, Steady
from solvers.certificate.modes.combination import Term
from solvers.certificate.verifier.enclosure import NEAR
from solvers.certificate.verifier.modes import Mode, Side
from solvers.certificate.verifier.witness import LARGEST_MODE, MOST_ENTRIES

ENDED = 1e-11
"""A discrete signal that falls to this part of its size in a few steps has ended."""
INSIDE = 1e-13
"""No rotation by a general angle is exact in doubles, so a discrete sinusoid fades this slowly."""
POLISHES = 3
"""Newton's steps towards an exact mode, at most."""
POLISHED = 1e-12
"""A mode this near to an exact one is left as it is, and then need not be enclosed again."""
ASTRAY = 1e-4
"""An exact mode that is further off is another signal, and would spoil the sum."""
DIGITS = 11
"""A zero that only the plant's structure makes exact must be met exactly: try a round number."""


def steady_mode(behaviour: Behaviour, steady: Steady) -> Mode:
    _, frequency, v = steady
    V = (np.column_stack([v.real, v.imag]) if 0 < frequency < np.inf else v.real[:, None]).copy()
    if behaviour.continuous:
        if frequency == np.inf:
            return Mode(None, None, V[len(behaviour.E) :])
        point = 1j * frequency
    elif 0 < frequency < np.inf:
        point = (1 - INSIDE) * (1 - 1j * frequency) / (1 + 1j * frequency)
    else:
        point = -1 if frequency else 1
    L = np.array([[point.real, point.imag], [-point.imag, point.real]], float)
    return _mode(behaviour, L[: V.shape[1], : V.shape[1]], V)


def fading_mode(behaviour: Behaviour, term: Term) -> Mode:
    (L, V), start = term
    if not behaviour.continuous:
        inverse = np.linalg.inv(np.eye(len(L)) + L)
        L, V = 2 * inverse - np.eye(len(L)), V @ inverse
        path = [start]
        while len(path) <= len(L):
            path.append(L @ path[-1])
            if np.abs(path[-1]).max() < ENDED * np.abs(path).max():
                # Delays give many zeros at infinity. One mode holds them all, with an exact L.
                return _mode(behaviour, np.eye(len(path) - 1, k=-1), V @ np.array(path[:-1]).T)
    axes, length = linalg.qr(start[:, None])
    return _mode(behaviour, axes.T @ L @ axes, V @ axes * length[0, 0])


def polished(side: Side, mode: Mode) -> Mode | None:
    """The rounding of an exact mode nearby, so that any verifier finds much the same one."""
    if mode.L is None or mode.X is None:
        return mode
    L, V = mode.L, np.vstack([mode.X, mode.W])
    if len(L) > LARGEST_MODE or V.size > MOST_ENTRIES or not np.isfinite(V).all():
        return None
    tidy = np.array([[float(f"{entry:.{DIGITS}g}") for entry in row] for row in L])
    return _polished(side, L, V) or _polished(side, tidy, V)


def _polished(side: Side, L: Matrix, V: Matrix) -> Mode | None:
    steady = side.is_steady(L)
    for _ in range(POLISHES):
        exact = side.equations.nearest(L, V, may_move=not steady)
        if not exact or exact.distance > ASTRAY:
            return None
        if exact.distance > POLISHED:
            L, V = exact.L.rounded(), exact.V.rounded()
        if exact.distance <= NEAR:
            return Mode(L, *np.split(V, [side.x.shape[0]])) if steady or side.fades(exact) else None
    return None


def _mode(behaviour: Behaviour, L: Matrix, V: Matrix) -> Mode:
    return Mode(L, *np.split(V * behaviour.units[:, None], [len(behaviour.E)]))
