"""A transfer matrix's state space, with no needless copy of a pole.

Entries that share a pole each bring a state for it. A copy that the inputs cannot tell from the
others shows as a left null vector of [A − λI, B] (Hautus's test), and one that the outputs cannot
as the same of the transposed system. Rank is a matter of rounding, so the test only proposes: a
state goes if the frequency response stays what it was.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.connections import as_matrix, transposed
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain
from solvers.request.systems.transfers import LOST_BESIDE_FASTEST, ON_BOUNDARY, origin

MAX_ENTRY_STATES = 300
"""Of all the entries together. The search for copies costs up to the fourth power of it."""

SHARED = 1e-3
"""Poles of two entries this near, relatively, may be one: rounding splits a repeated root."""
SUSPECT = 1e-7
"""A singular value of the scaled test below this proposes a copy."""
UNCHANGED, ROUNDING = 1e-7, 1e-13
"""The change allowed in an entry: of its size at that frequency, and of its size at any."""
PROBES = 12
ASIDE = 0.4 * np.exp(0.9j)
"""From a pole to a probe, in units of the pole's size: a direction that no model favours."""


def without_copies(entries: Sequence[Sequence[System]], time: TimeDomain) -> System:
    """The system with these one-channel entries."""
    whole = system = as_matrix(entries)
    poles = [np.linalg.eigvals(e.A) - origin(time) for row in entries for e in row if e.order]
    if len(poles) < 2:
        return whole
    sizes = np.abs(np.concatenate(poles))
    sizes = sizes[sizes > max(ON_BOUNDARY * origin(time), LOST_BESIDE_FASTEST * sizes.max())]
    slowest, fastest = (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)
    spread = origin(time) + np.geomspace(slowest, 5 * fastest, PROBES) * ASIDE
    for shared in _shared(poles, slowest):
        pole = shared + origin(time)
        probes = np.append(pole + max(abs(shared), slowest) * ASIDE, spread)
        for _ in range(2):  # for the inputs, and then for the outputs
            while smaller := _with_fewer(system, pole, probes, whole):
                system = smaller
            system, whole = transposed(system), transposed(whole)
    return system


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


def _with_fewer(system: System, pole: complex, probes: Complex, whole: System) -> System | None:
    """Without states at `pole` that no input reaches; None if there are none."""
    if not system.order:
        return None
    answers = np.abs(_states(system, probes[0]))
    strongest = np.where(answers.any(axis=0), answers.max(axis=0), 1)
    even = np.where(answers.any(axis=1), (answers / strongest).max(axis=1), 1)
    # In units in which all states answer alike, a weak coupling cannot pass for none. But
    # rounding can pass for one, so the plain units get their turn.
    for units in (even, np.ones_like(even)):
        shifted = (system.A - pole * np.eye(system.order)) * units
        test = np.hstack([shifted, system.B / strongest]) / units[:, None]
        for idle in _left_null_spaces(test, abs(probes[0] - pole)):
            smaller = _eliminated(system, idle, units)
            if smaller and _responds_as(smaller, whole, probes):
                return smaller
    return None


def _left_null_spaces(test: Complex, rate: float) -> Iterator[Matrix]:
    """Real rows that may span it, the most first. `rate` is the size of a row that is not zero."""
    rows = np.maximum(np.abs(test).max(axis=1), rate)
    left, strength, _ = np.linalg.svd(test / rows[:, None], full_matrices=False)
    left = np.where(np.abs(left) > ROUNDING, left, 0)
    for count in range(np.count_nonzero(strength <= SUSPECT), 0, -1):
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


def _responds_as(system: System, whole: System, probes: Complex) -> bool:
    found, wanted = (np.array([S.C @ _states(S, at) for at in probes]) for S in (system, whole))
    sizes = np.abs(wanted + whole.D)
    # An entry that is small in both its row and its column may be rounding alone.
    sizes = np.minimum(sizes.max(axis=1, keepdims=True), sizes.max(axis=2, keepdims=True))
    return bool((np.abs(found - wanted) <= UNCHANGED * sizes + ROUNDING * sizes.max(0)).all())


def _states(system: System, at: complex) -> Complex:
    return np.linalg.solve(at * np.eye(system.order) - system.A, system.B)
