"""How far a change of the gain moves the closed loop: the measure that scales a search."""

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.problem.plant import Plant

SWEEP, RESONANCES = 24, 3
"""The metric is a mean over a sweep of frequencies, and the sharpest resonances."""

BATCH_ENTRIES = 2**15
"""So many numbers are worked on at once: a small loop's whole sweep, and still in the cache."""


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
    points = plant.time.point(frequencies)[0][:, None, None]
    B, C2 = ports.B @ into, out_of @ ports.C2
    batch = max(1, BATCH_ENTRIES // (a.size + metric.size))
    for first in range(0, len(points), batch):
        X = np.linalg.inv(points[first : first + batch] * np.eye(len(a)) - a)
        XB = X @ B
        U, V, T = c @ XB + ports.D12 @ into, C2 @ X @ b + out_of @ ports.D21, C2 @ XB
        # dG = −U dK V, and the characteristic polynomial changes by the part tr(dK T).
        left, right, t = U.conj().mT @ U / J, V.conj() @ V.mT / J, T[:, columns, rows]
        squares = left[:, rows][:, :, rows] * right[:, columns][:, :, columns]
        metric += (squares.sum(axis=0) + t.conj().T @ t).real
    return metric / len(frequencies)
