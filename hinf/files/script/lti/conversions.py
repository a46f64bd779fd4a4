"""Between transfer functions and state spaces, and to fewer states."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag, matrix_balance

from hinf.files.script.lti.systems import (
    Augmented,
    Ratio,
    StateSpace,
    System,
    Transfer,
    like,
    ratio,
)
from hinf.files.script.meter import admit, choose_states, factorize
from hinf.files.script.values import Unknown
from hinf.files.values import Array

EPSILON = float(np.finfo(float).eps)
RANK_TOLERANCES = (1e-10, 1e-13)
"""Relative sizes under which a state counts as out of reach, from the boldest on."""
SAME_RESPONSE = 1e-7
"""Dropping states may change an entry of the response by this much of itself."""
MOST_STATES_AS_POLYNOMIALS = 20
"""Past this, coefficients lose what the matrices held."""


def companion(entries: list[Ratio]) -> StateSpace:
    """The controller form of a column over one denominator, as `tf2ss` has it."""
    den = entries[0].den / entries[0].den[0]
    if any(entry.num.size > den.size for entry in entries):
        raise Unknown("an improper transfer function has no state space; add a fast pole")
    n = den.size - 1
    num = np.array([np.pad(e.num / e.den[0], (n + 1 - e.num.size, 0)) for e in entries])
    A = np.eye(n, k=-1)
    A[:1] = -den[1:]
    return StateSpace(A, np.eye(n, 1), num[:, 1:] - num[:, :1] * den[1:], num[:, :1])


def as_state_space(system: System) -> StateSpace:
    if isinstance(system, StateSpace):
        return system
    if isinstance(system, Augmented):
        if system.plant is None:
            raise Unknown("the plant of augw has an improper weight, a dead time or a misfit")
        return like(system.plant, system)
    assert isinstance(system, Transfer)
    if system.origin:
        choose_states()
        return like(system.origin, system)
    (p, m), parts = system.shape, [companion([e]) for row in system.entries for e in row]
    admit(*[sum(len(part.A) for part in parts)] * 2)
    A = block_diag(*(part.A for part in parts))
    B = np.vstack([part.B * np.eye(m)[k % m] for k, part in enumerate(parts)])
    C = np.hstack([np.eye(p)[:, [k // m]] * part.C for k, part in enumerate(parts)])
    D = np.reshape([part.D for part in parts], (p, m))
    if A.size:
        choose_states()
    realized = _balanced(like(StateSpace(A, B, C, D), system))
    # Entries share poles, and two copies of an integrator could not be stabilized.
    return realized if len(parts) == 1 else minimal(realized)


def _balanced(system: StateSpace) -> StateSpace:
    """Scaled by powers of 2, so that no state is in far larger units than the others."""
    if system.is_static:
        return system
    A, B, C, _ = system.matrices
    reach, sight = np.abs(B).max(axis=1, keepdims=True), np.abs(C).max(axis=0, keepdims=True)
    pattern = np.block([[A - np.diag(np.diag(A)), reach], [sight, np.zeros((1, 1))]])
    scales = matrix_balance(pattern, permute=False, separate=True)[1][0]
    scales = scales[:-1] / scales[-1]
    return replace(system, A=A * scales / scales[:, None], B=B / scales[:, None], C=C * scales)


def minimal(system: StateSpace) -> StateSpace:
    """Without the states that no input reaches or no output sees, if the response bears it out."""
    scaled = _balanced(system)
    for tolerance in () if system.is_static else RANK_TOLERANCES:
        A, B, C, D = scaled.matrices
        V = _reachable(A, B, tolerance)
        V = V @ _reachable((V.T @ A @ V).T, (C @ V).T, tolerance)
        if V.shape[1] == len(A):
            break
        reduced = like(StateSpace(V.T @ A @ V, V.T @ B, C @ V, D), system)
        if _responds_alike(reduced, scaled):
            choose_states()
            return reduced
    return system


def _reachable(A: Array, B: Array, tolerance: float) -> Array:
    """An orthonormal basis of the Krylov space of A and B, block by block."""
    basis, sizes = np.zeros((len(A), 0)), np.linalg.norm(B, axis=0)
    block, floor = B[:, sizes > 0] / sizes[sizes > 0], tolerance
    factorize(4 * len(A))
    while block.size and basis.shape[1] < len(A):
        for _ in range(2):  # once leaves rounding that would pass for a direction
            block = block - basis @ (basis.T @ block)
        U, singular, _ = np.linalg.svd(block, full_matrices=False)
        new = U[:, singular > floor][:, : len(A) - basis.shape[1]]
        basis, block = np.hstack([basis, new]), A @ new
        floor = tolerance * float(np.linalg.norm(A))
    return basis


def response(system: StateSpace, at: complex) -> Array:
    A, B, C, D = system.matrices
    factorize(len(A))
    return np.asarray(C @ np.linalg.solve(at * np.eye(len(A)) - A, B) + D)


def _responds_alike(reduced: StateSpace, full: StateSpace) -> bool:
    speeds = np.abs(np.linalg.eigvals(full.A))
    speeds = np.append(speeds[speeds > np.sqrt(EPSILON) * speeds.max()], 1.0)
    for speed in np.geomspace(speeds.min(), speeds.max(), 8):
        ours, theirs = (response(system, speed * np.exp(1j)) for system in (reduced, full))
        rounding = 1e3 * EPSILON * np.abs(theirs).max()
        if not np.allclose(ours, theirs, rtol=SAME_RESPONSE, atol=rounding):
            return False
    return True


def as_transfer(system: System) -> Transfer:
    if isinstance(system, Transfer):
        return system
    A, B, C, D = (origin := as_state_space(system)).matrices
    if len(A) > MOST_STATES_AS_POLYNOMIALS:
        raise Unknown(f"a system of {len(A)} states is too large to write as polynomials")
    admit(*D.shape, 1000)
    # As in MATLAB, each entry has only the states on some path from its input to its output.
    paths = np.linalg.matrix_power((A != 0) + np.eye(len(A)), len(A))
    reached, seen = paths @ (B != 0) > 0, (C != 0) @ paths > 0

    def entry(i: int, j: int) -> Ratio:
        kept = reached[:, j] & seen[i]
        return polynomials(A[np.ix_(kept, kept)], B[kept, j], C[i, kept], D[i, j])

    entries = [[entry(i, j) for j in range(B.shape[1])] for i in range(len(C))]
    is_whole = (reached.any(axis=1) & seen.any(axis=0)).all()
    return like(Transfer(entries, origin if is_whole and D.size > 1 else None), system)


def polynomials(A: Array, b: Array, c: Array, d: float) -> Ratio:
    den = characteristic(A)
    return ratio(_numerator(A, b, c, den) + d * den, den)


def characteristic(A: Array) -> Array:
    factorize(3 * len(A))
    poles = np.linalg.eigvals(A)
    poles[np.abs(poles) <= 10 * EPSILON * np.linalg.norm(A)] = 0
    return np.atleast_1d(np.real_if_close(np.poly(poles), 1e6))


def _numerator(A: Array, b: Array, c: Array, den: Array) -> Array:
    """From the Markov parameters cAᵏb, which keep a leading coefficient of 0 exact."""
    markov, size, state, bound = [0.0], [0.0], b, np.abs(b)
    for _ in A:
        markov.append(float(c @ state))
        size.append(float(np.abs(c) @ bound))
        state, bound = A @ state, np.abs(A) @ bound
    num, rounding = np.convolve(den, markov), np.convolve(np.abs(den), size) * EPSILON * den.size
    return np.where(np.abs(num) > rounding, num, 0)[: den.size]


def cancelled(entry: Ratio, tolerance: float) -> Ratio:
    """Without the pairs of a zero and a pole that lie within `tolerance` of each other."""
    factorize(10 * entry.den.size)
    zeros, poles = [], list(np.roots(entry.den))
    for zero in np.roots(entry.num):
        near = [i for i, pole in enumerate(poles) if abs(pole - zero) <= tolerance * abs(zero)]
        if near:
            del poles[min(near, key=lambda i: abs(poles[i] - zero))]
        else:
            zeros.append(zero)
    if len(poles) == entry.den.size - 1:
        return entry
    return ratio(entry.num[0] / entry.den[0] * np.real(np.poly(zeros)), np.real(np.poly(poles)))
