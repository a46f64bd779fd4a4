"""From continuous time to discrete."""

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix, Vector
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, TimeDomain
from solvers.request.systems.models import Model, bounded, refused, within_range


def in_time(model: Model, time: TimeDomain, step: float | None) -> System:
    """A weight or a controller, in the time domain of the design."""
    if model.delays.any():
        raise refused(model.pointer, "has a dead time, which only G may have")
    system = model.realized()
    if model.time is time or not system.order:
        return system
    if time is CONTINUOUS:
        cause = "is discrete, but the design is continuous: write it in s, or give sample_time"
        raise refused(model.pointer, cause)
    if step is None:
        cause = "is continuous, but the design is discrete: write it in z, or give sample_time"
        raise refused(model.pointer, cause)
    with within_range(model.pointer):
        return bounded(tustin(system, step))


def tustin(system: System, step: float) -> System:
    """With s = (2/step)·(z − 1)/(z + 1)."""
    A, B, C, D = system
    inverse = np.linalg.inv(np.eye(len(A)) - A * step / 2)
    into, out = inverse @ B, C @ inverse
    root = np.sqrt(step)
    return System(2 * inverse - np.eye(len(A)), into * root, out * root, D + C @ into * step / 2)


def held(system: System, step: float, late: Vector) -> System:
    """Behind a zero-order hold, with each input `late` by a fraction of a step.

    A late input's last value acts for that fraction, and takes one more state (Åström and
    Wittenmark, Computer-Controlled Systems).
    """
    A, B, C, D = system
    transition, full = _exponential(A, B, step)
    fresh = full.copy()
    for fraction in set(late) - {0}:
        fresh[:, late == fraction] = _exponential(A, B, step * (1 - fraction))[1][
            :, late == fraction
        ]
    remembered = np.eye(len(late))[late > 0]
    last_row = np.zeros((len(remembered), len(A) + len(remembered)))
    return System(
        np.vstack([np.hstack([transition, (full - fresh) @ remembered.T]), last_row]),
        np.vstack([fresh, remembered]),
        np.hstack([C, D @ remembered.T]),
        D * (late == 0),
    )


def _exponential(A: Matrix, B: Matrix, duration: float) -> tuple[Matrix, Matrix]:
    """Where the state, and a constant input, lead in that time."""
    whole = linalg.expm(np.pad(np.hstack([A, B]) * duration, ((0, B.shape[1]), (0, 0))))
    return whole[: len(A), : len(A)], whole[: len(A), len(A) :]
