"""A transfer matrix's state space, with no needless copy of a pole.

Entries that share a pole each bring a state for it. A copy that the inputs cannot tell from the
others shows as a left null vector of [A − λI, B] (Hautus's test), and one that the outputs cannot
as the same of the transposed system. Rank is a matter of rounding, so the test only proposes: a
state goes if the frequency response stays what it was.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.connections import as_matrix, side_by_side, transposed
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain
from solvers.request.systems.transfers import LOST_BESIDE_FASTEST, ON_BOUNDARY, origin

MAX_ENTRY_STATES = 300
"""Of all the entries together. The search for copies costs up to the fourth power of it."""
AT_ONCE = 60
"""More states than these are reduced column by column first, which is far quicker."""

SHARED = 1e-3
"""Poles of two entries this near, relatively, may be one: rounding splits a repeated root."""
UNCHANGED, ROUNDING = 1e-7, 1e-13
"""The change allowed in an entry: of its size at that frequency, and of its size at any."""
PROBES, MOST_TRIES = 12, 4
ASIDE = 0.4 * np.exp(0.9j)
"""From a pole to a probe, in units of the pole's size: a direction that no model favours."""


class _Target(NamedTuple):
    """What a system must answer at some points, without its D, and how nearly."""

    probes: Complex
    response: Complex
    allowed: Complex

    def is_met_by(self, system: System) -> bool:
        return all(
            (np.abs(system.C @ _states(system, probe) - response) <= allowed).all()
            for probe, response, allowed in zip(*self, strict=True)
        )

    def transposed(self) -> "_Target":
        return _Target(self.probes, self.response.mT, self.allowed.mT)


def without_copies(
    entries: Sequence[Sequence[System]], time: TimeDomain, tolerance: float = UNCHANGED
) -> System:
    """The system with these one-channel entries, up to a relative `tolerance`."""
    whole = as_matrix(entries)
    if len(entries) == 1 or len(entries[0]) == 1 or whole.order <= AT_ONCE:
        return _reduced(whole, entries, time, tolerance)
    columns = [[[entry] for entry in column] for column in zip(*entries, strict=True)]
    A, B, C, D = side_by_side(*(without_copies(column, time, tolerance) for column in columns))
    summed = np.tile(np.eye(len(entries)), len(columns))
    return _reduced(System(A, B, summed @ C, summed @ D), entries, time, tolerance)


def _reduced(
    system: System, entries: Sequence[Sequence[System]], time: TimeDomain, tolerance: float
) -> System:
    poles = [np.linalg.eigvals(e.A) - origin(time) for row in entries for e in row if e.order]
    if len(poles) < 2:
        return system
    sizes = np.abs(np.concatenate(poles))
    sizes = sizes[sizes > max(ON_BOUNDARY * origin(time), LOST_BESIDE_FASTEST * sizes.max())]
    slowest, fastest = (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)
    spread = origin(time) + np.geomspace(slowest, 5 * fastest, PROBES) * ASIDE
    for shared in _shared(poles, slowest):
        pole = shared + origin(time)
        probes = np.append(pole + max(abs(shared), slowest) * ASIDE, spread)
        target = _target(entries, probes, tolerance)
        for _ in range(2):  # for the inputs, and then for the outputs
            while smaller := _with_fewer(system, pole, target, tolerance):
                system = smaller
            system, target = transposed(system), target.transposed()
    return system


def _target(entries: Sequence[Sequence[System]], probes: Complex, tolerance: float) -> _Target:
    response = np.block([[entry.C @ _states(entry, probes) for entry in row] for row in entries])
    sizes = np.abs(response + np.block([[entry.D for entry in row] for row in entries]))
    # An entry that is small in both its row and its column may be rounding alone.
    sizes = np.minimum(sizes.max(axis=1, keepdims=True), sizes.max(axis=2, keepdims=True))
    return _Target(probes, response, tolerance * sizes + ROUNDING * sizes.max(axis=0))


def _shared(poles: Sequence[Complex], slowest: float) -> list[complex]:
    """The poles of more than one entry, fastest first.

    The mean of a cluster comes before its members: it is what rounding leaves in place.
    """
    means, members = [], []
    for index, own in enumerate(poles):
        others = np.concatenate([*poles[:index], *poles[index + 1 :]])
        for pole in own:
            reach = SHARED * max(abs(pole), slowest)
            if np.abs(others - pole).min() <= reach:
                mean = own[np.abs(own - pole) <= reach].mean()
                means.append(mean.real if abs(mean.imag) <= ON_BOUNDARY * abs(mean) else mean)
                members.append(pole)
    found: list[complex] = []
    for pole in [*sorted(means, key=abs, reverse=True), *members]:
        if pole.imag >= 0 and all(abs(pole - seen) > ON_BOUNDARY * abs(pole) for seen in found):
            found.append(pole if pole.imag else pole.real)
    return found


def _with_fewer(system: System, pole: complex, target: _Target, tolerance: float) -> System | None:
    """Without states at `pole` that no input reaches; None if there are none."""
    if not system.order:
        return None
    answers = np.abs(_states(system, target.probes[0]))
    strongest = np.where(answers.any(axis=0), answers.max(axis=0), 1)
    even = np.where(answers.any(axis=1), (answers / strongest).max(axis=1), 1)
    # In units in which all states answer alike, a weak coupling cannot pass for none. But
    # rounding can pass for one, so the plain units get their turn.
    for units in (even, np.ones_like(even)):
        shifted = (system.A - pole * np.eye(system.order)) * units
        test = np.hstack([shifted, system.B / strongest]) / units[:, None]
        for idle in _left_null_spaces(test, abs(target.probes[0] - pole), tolerance):
            smaller = _eliminated(system, idle, units)
            if smaller and target.is_met_by(smaller):
                return smaller
    return None


def _left_null_spaces(test: Complex, rate: float, tolerance: float) -> Iterator[Matrix]:
    """Real rows that may span it, the most first. `rate` is the size of a row that is not zero."""
    rows = np.maximum(np.abs(test).max(axis=1), rate)
    left, strength, _ = np.linalg.svd(test / rows[:, None], full_matrices=False)
    left = np.where(np.abs(left) > ROUNDING, left, 0)
    for count in range(np.count_nonzero(strength <= tolerance), 0, -1)[:MOST_TRIES]:
        idle = left[:, -count:].conj().T / rows
        yield np.vstack([idle.real, idle.imag]) if np.iscomplexobj(idle) else idle


def _eliminated(system: System, idle: Matrix, units: Vector) -> System | None:
    """On the states with idle·(x/units) = 0, where the inputs keep it.

    Elimination leaves the other states as they are. A rotation would mix slow ones with fast.
    """
    if len(idle) > system.order:
        return None
    order = linalg.qr(linalg.qr(idle.T, mode="economic")[0].T, pivoting=True)[2]
    gone, kept = order[: len(idle)], np.sort(order[len(idle) :])
    whole = np.eye(system.order)[:, kept]
    try:
        whole[gone] = -np.linalg.solve(idle[:, gone], idle[:, kept])
    except np.linalg.LinAlgError:
        return None
    whole *= units[:, None] / units[kept]
    return System(system.A[kept] @ whole, system.B[kept], system.C @ whole, system.D)


def _states(system: System, at: complex | Complex) -> Complex:
    """Their response at one point, or at each of several."""
    return np.linalg.solve(np.multiply.outer(at, np.eye(system.order)) - system.A, system.B)
