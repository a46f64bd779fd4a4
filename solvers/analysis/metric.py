"""How far a change of the gain moves the closed loop: the measure that scales a search."""

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.plant import Plant

SWEEP, RESONANCES = 24, 3
"""The metric is a mean over a sweep of frequencies, and the sharpest resonances."""


def loop_metric(plant: Plant, K: Matrix, J: float, support: Flags) -> Matrix:
    """M such that a change e of K[support] changes the loop by about the part √(eᵀMe)."""
    rows, columns = np.nonzero(support)
    metric = np.zeros((len(rows), len(rows)))
    ports, gain = plant.static(K)
    a, b, c, _ = ports.close(gain)
    # Through D22 a change dK of the gain acts as into·dK·out_of.
    into = np.eye(len(K)) - gain @ plant.through(K)
    out_of = np.eye(K.shape[1]) - plant.through(K) @ gain
    frequencies = plant.time.sweep(plant.poles(K), SWEEP, RESONANCES)
    for z in plant.time.point(frequencies)[0]:
        X = np.linalg.inv(z * np.eye(len(a)) - a)
        XB, CX = X @ ports.B @ into, out_of @ ports.C2 @ X
        U, V, T = c @ XB + ports.D12 @ into, CX @ b + out_of @ ports.D21, CX @ ports.B @ into
        # dG = −U dK V, and the characteristic polynomial changes by the part tr(dK T).
        left, right, t = U.conj().T @ U / J, V.conj() @ V.T / J, T[columns, rows]
        square = left[np.ix_(rows, rows)] * right[np.ix_(columns, columns)]
        metric += (square + np.outer(t.conj(), t)).real / len(frequencies)
    return metric
