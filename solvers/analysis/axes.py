"""Axes for the state on which a loop with a large gain can be formed in doubles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.problem.plant import Plant


class Turned(NamedTuple):
    """`plant` and `K` close the same loop as before. The user's state is `axes` times theirs."""

    plant: Plant
    K: Matrix
    axes: Matrix


def turned(plant: Plant, K: Matrix) -> Turned:
    """Orthogonal axes that part the few directions in which a large gain acts from the rest.

    In the user's axes a gain of 1e8 is in every entry, and rounding erases the slow dynamics.
    """
    plant, K = plant.static(K)
    a, _, c, _ = plant.close(K)
    n, d = plant.B1.shape
    motion = a if plant.time.name == "continuous" else a - np.eye(n)
    stacked = np.vstack([part / (np.abs(part).max() or 1.0) for part in (motion, c)])
    axes = np.linalg.svd(stacked, full_matrices=False)[2].T
    from_state = LongBalls.exact(K) @ LongBalls.exact(plant.C2) @ LongBalls.exact(axes)
    seeing_all = replace(
        plant,
        A=axes.T @ plant.A @ axes,
        B=axes.T @ plant.B,
        B1=axes.T @ plant.B1,
        C1=plant.C1 @ axes,
        C2=np.eye(n + d, n),
        D21=np.eye(n + d, d, -n),
    )
    return Turned(seeing_all, np.hstack([from_state.rounded(), K @ plant.D21]), axes)
