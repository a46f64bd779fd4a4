"""How far a change of the gain moves the closed loop: the measure that scales a search."""

import numpy as np

from solvers.analysis.norm.response import shifted
from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.search.structure import natural_gain

SWEEP, RESONANCES = 24, 3
"""The metric is a mean over a sweep of frequencies, and the sharpest resonances."""

LONGEST, SMALLEST = 3.0, 1e-2
"""A structured gain can have entries that the loop hardly feels yet. A step of length 1 changes
them by at most LONGEST times the gain's size, which is taken as at least SMALLEST natural gains.
"""


def loop_metric(problem: Problem, K: Matrix, J: float) -> Matrix:
    """M such that a change e of K's free entries changes the loop by about the part √(eᵀMe)."""
    rows, columns = np.nonzero(problem.mask)
    metric = np.zeros((len(rows), len(rows)))
    for plant in problem.plants:
        frequencies = plant.time.sweep(plant.poles(K), SWEEP, RESONANCES)
        for frequency in frequencies[:, None]:
            U, V, T = _responses(plant, K, frequency)
            # dG = −U dK V, and the characteristic polynomial changes by the part tr(dK T).
            left, right, t = U.conj().T @ U / J, V.conj() @ V.T / J, T[columns, rows]
            square = left[np.ix_(rows, rows)] * right[np.ix_(columns, columns)]
            metric += (square + np.outer(t.conj(), t)).real / len(frequencies)
    metric /= len(problem.plants)
    if problem.structure:
        natural = natural_gain(problem)
        longest = LONGEST * natural * max(SMALLEST, np.abs(K / natural).max())
        metric += np.diag(longest[problem.mask] ** -2.0)
    return metric


def _responses(plant: Plant, K: Matrix, frequency: Vector) -> tuple[Complex, Complex, Complex]:
    """The closed loop from u to z, from w to y, and from u to y."""
    a, b, c, _ = plant.close(K)
    X = np.linalg.inv(shifted(a, plant.time.point(frequency)[0]))[0]
    XB = X @ plant.B
    return c @ XB + plant.D12, plant.C2 @ X @ b + plant.D21, plant.C2 @ XB
