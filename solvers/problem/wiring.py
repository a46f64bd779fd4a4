"""Which entries of K = [D C; B A] a mask leaves free, once the controller has states.

Each state hears some of the measurements. It may pass them on to the states that hear them too,
and to the inputs that the mask lets see all of them.
"""

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.system import System


def free_entries(mask: Flags, order: int, like: Matrix | None = None) -> Flags:
    """The states are dealt out among the mask's different rows; those of `like` stay as in it."""
    if not order:
        return mask.copy()
    rows = mask[np.sort(np.unique(mask, axis=0, return_index=True)[1])]
    rows = rows[rows.any(axis=1)]
    hears = rows[np.arange(order) % len(rows)]
    if like is not None:
        drives = _drives(System.of_gain(like, mask.shape))[:, :order]
        own = np.flatnonzero(drives.any(axis=0))
        hears[own] = ~(drives.T @ ~mask)[own]
    listeners = np.vstack([mask, hears])
    return np.hstack([listeners, ~(~listeners @ hears.T)])


def paths(K: Matrix, shape: tuple[int, ...]) -> Flags:
    """Inputs × measurements: true where K leads from the one to the other."""
    controller = System.of_gain(K, shape)
    return np.asarray((controller.D != 0) | (_drives(controller) @ (controller.B != 0)))


def _drives(controller: System) -> Flags:
    """Inputs × states: true where the state acts on the input, at once or through others."""
    drives, passes = controller.C != 0, controller.A != 0
    while ((further := drives | (drives @ passes)) != drives).any():
        drives = further
    return np.asarray(drives)
