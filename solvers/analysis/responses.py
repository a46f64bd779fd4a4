"""What a stable system does after a step, from its fastest mode to its slowest.

The samples are exact, and their spacing doubles with each octave of time. So the work grows only
with the logarithm of the system's stiffness, and no step size has to suit two time scales.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix, Stack, Vector
from solvers.problem.system import System
from solvers.problem.time_domain import DISCRETE, TimeDomain

SAMPLES_AN_OCTAVE = 512
"""A power of two. It gives ten samples to each swing of a mode with a damping of 1%."""
TIME_CONSTANTS = 20
"""After so many of the slowest, and two more for each state in a chain, nothing moves."""
MOST_OCTAVES = 80
"""24 decades, which is more than rounding leaves of any loop."""
FIRST_STEP, TERMS = 2**-6, 7
"""Of 1/‖A‖. So many terms of its series then give the exponential to the last digit."""
BAND = 0.02
"""A signal has settled once it stays this near its last value, as a share of its largest."""


class Steps(NamedTuple):
    times: Vector
    """Rising from 0. In discrete time they count samples."""
    outputs: Stack
    """Inputs × outputs × times. The last is the steady state."""


@np.errstate(all="ignore")
def steps(system: System, time: TimeDomain) -> Steps | None:
    """The answer to a unit step in each input. None if it does not settle, within rounding."""
    if not system.order:
        return Steps(np.arange(2.0), np.repeat(system.D.T[..., None], 2, axis=2))
    (A, B, C, D), n = _triangular(system), system.order
    growth = time.growth(np.linalg.eigvals(A).astype(complex)).max()
    if not growth < time.boundary:
        return None
    decay = min(-np.log(growth), 1.0) if time is DISCRETE else -growth
    step, change = _first_step(A, B, time)
    octaves = math.ceil(math.log2((TIME_CONSTANTS + 2 * n) / decay / step))
    if octaves > MOST_OCTAVES:
        return None

    # `states` holds x at `known`, and `change` is [Φ − I, Γ] for the jump to the following octave.
    # Apart from I, a slow mode keeps its digits through the squaring.
    known, states = np.zeros(1), np.zeros((B.shape[1], n, 1))
    times, outputs = [known], [C @ states]
    for octave in range(octaves):
        later = states + change[:, :n] @ states + change.T[n:, :, None]
        times.append(known + step * 2.0**octave)
        outputs.append(C @ later)
        stride = 2 if len(known) == SAMPLES_AN_OCTAVE else 1
        known = np.append(known, times[-1])[::stride]
        states = np.concatenate([states, later], axis=2)[..., ::stride].copy()
        change = 2 * change + change[:, :n] @ change
    answer = np.concatenate(outputs, axis=2) + D.T[..., None]
    return Steps(np.concatenate(times), answer) if np.isfinite(answer).all() else None


def settling_time(times: Vector, signal: Vector, size: float | None = None) -> float:
    """From when on it stays within `BAND` of its last value, as a share of `size`."""
    band = BAND * (np.abs(signal).max() if size is None else size)
    outside = np.flatnonzero(np.abs(signal - signal[-1]) > band)
    return float(times[outside[-1] + 1]) if outside.size else 0.0


def _triangular(system: System) -> System:
    """In Schur's form, where squaring does not mix a large mode's rounding into a small one."""
    A, B, C, D = system
    balanced, (units, _) = linalg.matrix_balance(A, permute=False, separate=True)
    T, basis = linalg.schur(balanced)
    return System(np.asarray(T, float), basis.T @ (B / units[:, None]), (C * units) @ basis, D)


def _first_step(A: Matrix, B: Matrix, time: TimeDomain) -> tuple[float, Matrix]:
    """Its length, and [Φ − I, Γ] in x ← Φx + Γu."""
    if time is DISCRETE:
        return 1.0, np.hstack([A - np.eye(len(A)), B])
    step = FIRST_STEP / float(np.linalg.norm(A, 1))
    change = term = step * np.hstack([A, B])
    for power in range(2, TERMS + 1):
        term = step / power * A @ term
        change = change + term
    return step, change
