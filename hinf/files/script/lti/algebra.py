"""Sums, products, stacks and loops of systems. States keep the order that MATLAB gives them."""

from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.linalg import block_diag

from hinf.files.script.lti.conversions import as_state_space, as_transfer
from hinf.files.script.lti.systems import (
    HIGHEST_DEGREE,
    Ratio,
    StateSpace,
    System,
    Transfer,
    as_system,
    common_step,
    ratio,
    static,
    undelayed,
)
from hinf.files.script.meter import METER, admit, factorize
from hinf.files.script.values import Unknown
from hinf.files.values import Array

WORST_CONDITION = 1e12
"""Of a matrix that is inverted to close a loop; past it the loop is not well posed."""


def _times(a: Ratio, b: Ratio) -> Ratio:
    METER.get().step(10)
    return ratio(np.convolve(a.num, b.num), np.convolve(a.den, b.den))


def _plus(a: Ratio, b: Ratio) -> Ratio:
    METER.get().step(10)
    if np.array_equal(a.den, b.den):
        return ratio(np.polyadd(a.num, b.num), a.den)
    # 1/s + 1/s² has two integrators, not three.
    shared = min(p.size - np.trim_zeros(p, "b").size for p in (a.den, b.den))
    own_a, own_b = a.den[: a.den.size - shared], b.den[: b.den.size - shared]
    num = np.polyadd(np.convolve(a.num, own_b), np.convolve(b.num, own_a))
    return ratio(num, np.convolve(a.den, own_b))


def _transfers(*systems: System) -> list[Transfer] | None:
    """As polynomials if all are, or if one is improper and has no other form."""
    given = [system for system in systems if isinstance(system, Transfer)]
    if len(given) == len(systems) or not all(system.is_proper for system in given):
        return [as_transfer(system) for system in systems]
    return None


def _misfit(verb: str, a: System, b: System) -> Unknown:
    shapes = " and ".join("{}×{}".format(*system.shape) for system in (a, b))
    return Unknown(f"systems of {shapes} cannot be {verb}")


def multiply(a: System, b: System) -> System:
    if a.shape[1] != b.shape[0]:
        if (1, 1) not in (a.shape, b.shape):
            raise _misfit("multiplied", a, b)
        if a.shape == (1, 1):
            return multiply(a if b.shape[0] == 1 else append(*[a] * b.shape[0]), b)
        return multiply(a, append(*[b] * a.shape[1]))
    Ts, delay = common_step(a, b), a.delay + b.delay
    if both := _transfers(a, b):
        columns = list(zip(*both[1].entries, strict=True))
        entries = [
            [reduce(_plus, map(_times, row, column)) for column in columns]
            for row in both[0].entries
        ]
        product: System = Transfer(entries)
    else:
        (A1, B1, C1, D1), (A2, B2, C2, D2) = as_state_space(a).matrices, as_state_space(b).matrices
        A = np.block([[A1, B1 @ C2], [np.zeros((len(A2), len(A1))), A2]])
        product = StateSpace(A, np.vstack([B1 @ D2, B2]), np.hstack([C1, D1 @ C2]), D1 @ D2)
    return replace(product, Ts=Ts, delay=delay, inputs=b.inputs, outputs=a.outputs)


def scale(factor: float, system: System) -> System:
    scaled = multiply(as_system(np.array([[factor]])), system)
    return replace(scaled, outputs=system.outputs)


def add(a: System, b: System) -> System:
    if a.shape != b.shape:
        if (1, 1) not in (a.shape, b.shape):
            raise _misfit("added", a, b)
        p, m = max(a.shape, b.shape)  # one channel stands for itself in every entry
        ones = as_system(np.ones((p, 1))), as_system(np.ones((1, m)))
        a, b = (s if s.shape == (p, m) else multiply(multiply(ones[0], s), ones[1]) for s in (a, b))
    if both := _transfers(a, b):
        rows = zip(both[0].entries, both[1].entries, strict=True)
        total: System = Transfer([list(map(_plus, *pair)) for pair in rows])
    else:
        (p, m), pair = a.shape, as_state_space(append(a, b))
        total = mapped(np.tile(np.eye(p), 2), pair, np.tile(np.eye(m), (2, 1)))
    return replace(total, Ts=common_step(a, b), delay=_common_delay(a, b))


def _common_delay(*systems: System) -> float:
    if len({system.delay for system in systems}) > 1:
        raise Unknown("channels have different dead times; use pade(...) on each")
    return systems[0].delay


def mapped(left: Array, system: StateSpace, right: Array) -> StateSpace:
    A, B, C, D = system.matrices
    return StateSpace(A, B @ right, left @ C, left @ D @ right, Ts=system.Ts, delay=system.delay)


def invert(system: System) -> System:
    if isinstance(undelayed(system), StateSpace) or system.shape != (1, 1):
        A, B, C, D = as_state_space(system).matrices
        if len(D) == D.shape[1] and np.linalg.cond(D) < WORST_CONDITION:
            E = np.linalg.inv(D)
            return StateSpace(A - B @ E @ C, B @ E, -E @ C, E, Ts=system.Ts)
        if system.shape != (1, 1):
            raise Unknown("a system of several channels has no proper inverse")
    num, den = as_transfer(system).entries[0][0]
    if num.size == den.size == 1 and num[0]:
        num, den = np.ones(1), den / num
    return Transfer([[ratio(den, num)]], Ts=system.Ts)


def power(system: System, exponent: int) -> System:
    if abs(exponent) > HIGHEST_DEGREE:
        raise Unknown(f"a system is raised to a power over {HIGHEST_DEGREE}")
    factor = invert(system) if exponent < 0 else system
    return reduce(multiply, [factor] * abs(exponent), as_system(np.eye(system.shape[0])))


def transpose(system: System) -> System:
    if isinstance(system, Transfer):
        entries = [list(column) for column in zip(*system.entries, strict=True)]
        flipped: System = Transfer(entries)
    else:
        A, B, C, D = as_state_space(system).matrices
        flipped = StateSpace(A.T, C.T, B.T, D.T)
    return replace(flipped, Ts=system.Ts, delay=system.delay)


def append(*systems: System) -> System:
    """Side by side, each with its own inputs and outputs."""
    p, m = (sum(system.shape[axis] for system in systems) for axis in (0, 1))
    admit(p, m)
    if all_transfers := _transfers(*systems):
        entries, i, j = as_transfer(as_system(np.zeros((p, m)))).entries, 0, 0
        for system in all_transfers:
            for row in system.entries:
                entries[i][j : j + len(row)] = row
                i += 1
            j += system.shape[1]
        joined: System = Transfer(entries)
    else:
        parts = [as_state_space(system).matrices for system in systems]
        admit(*[sum(len(part[0]) for part in parts)] * 2)
        joined = StateSpace(*(block_diag(*blocks) for blocks in zip(*parts, strict=True)))
    return replace(
        joined,
        Ts=common_step(*systems),
        delay=_common_delay(*systems),
        inputs=tuple(name for s in systems for name in s.inputs or ("",) * s.shape[1]),
        outputs=tuple(name for s in systems for name in s.outputs or ("",) * s.shape[0]),
    )


def stack(systems: list[System], axis: int) -> System:
    """[a; b] along axis 0, and [a, b] along axis 1."""
    if len(systems) == 1:
        return systems[0]
    if axis == 1:
        return transpose(stack([transpose(system) for system in systems], 0))
    for system in systems:
        if system.shape[1] != systems[0].shape[1]:
            raise _misfit("stacked", systems[0], system)
    admit(p := sum(system.shape[0] for system in systems), m := systems[0].shape[1])
    if all_transfers := _transfers(*systems):
        entries = [row for system in all_transfers for row in system.entries]
        return Transfer(entries, Ts=common_step(*systems), delay=_common_delay(*systems))
    return mapped(
        np.eye(p), as_state_space(append(*systems)), np.tile(np.eye(m), (len(systems), 1))
    )


def select(system: System, rows: Array, columns: Array) -> System:
    if isinstance(system, Transfer):
        admit(len(rows), len(columns), 8)
        part: System = Transfer([[system.entries[i][j] for j in columns] for i in rows])
    else:
        A, B, C, D = as_state_space(system).matrices
        part = StateSpace(A, B[:, columns], C[rows], D[np.ix_(rows, columns)])
    inputs = tuple(system.inputs[j] for j in columns) if system.inputs else ()
    outputs = tuple(system.outputs[i] for i in rows) if system.outputs else ()
    return replace(part, Ts=system.Ts, delay=system.delay, inputs=inputs, outputs=outputs)


def wire(blocks: list[System], into_blocks: Array, into_outputs: Array) -> StateSpace:
    """Close u = `into_blocks` [y; w] around the blocks, and give w → `into_outputs` [y; w]."""
    outside = static(np.eye(into_blocks.shape[1] - sum(block.shape[0] for block in blocks)))
    whole = as_state_space(append(*(as_state_space(undelayed(b)) for b in blocks), outside))
    (A, B, C, D), count = whole.matrices, outside.shape[0]
    M = np.vstack([into_blocks, np.zeros((count, len(D)))])
    E = np.eye(len(M))[:, len(M) - count :]
    factorize(2 * (len(A) + len(D)))
    loop = np.eye(len(D)) - D @ M
    if abs(np.linalg.det(loop)) < 1 / WORST_CONDITION:
        raise Unknown("the connection has an algebraic loop with no solution")
    Yx, Yw = np.linalg.solve(loop, C), np.linalg.solve(loop, D @ E)
    return StateSpace(
        A + B @ M @ Yx, B @ (M @ Yw + E), into_outputs @ Yx, into_outputs @ Yw, Ts=whole.Ts
    )


def feedback(a: System, b: System, sign: float) -> System:
    (p, m), Ts = a.shape, common_step(undelayed(a), undelayed(b))
    if b.shape != (m, p):
        raise _misfit("closed in a loop", a, b)
    if a.shape == (1, 1) and (both := _transfers(a, b)):
        G, H = (system.entries[0][0] for system in both)
        den = np.polysub(np.convolve(G.den, H.den), sign * np.convolve(G.num, H.num))
        return Transfer([[ratio(np.convolve(G.num, H.den), den)]], Ts=Ts)
    from_a, from_b, from_outside = np.split(np.eye(p + 2 * m), [p, p + m])
    return wire([a, b], np.vstack([sign * from_b + from_outside, from_a]), from_a)
