"""How the norm moves with the gain: dG = −(cXB + D12) dK (C2 X b + D21), X = (zI − a)⁻¹."""

import numpy as np

from solvers.analysis.norm.response import Peaks, adjoint, shifted
from solvers.arrays import Stack
from solvers.problem.plant import Plant


def gradients(plant: Plant, gains: Stack, at: Peaks) -> Stack:
    """∇J for each stabilizing gain, from the top singular vectors u and v at its peak."""
    return plant.pull_back(gains, _static_gradients(*plant.static(gains), at))


def _static_gradients(plant: Plant, gains: Stack, at: Peaks) -> Stack:
    (a, b, c, d), v = plant.close(gains), at.v[:, :, None]
    resolvent = shifted(a, plant.time.point(at.frequency)[0])
    state = np.linalg.solve(resolvent, b @ v)
    u = (c @ state + d @ v) / np.maximum(at.J, np.finfo(float).tiny)[:, None, None]
    costate = np.linalg.solve(adjoint(resolvent), c.mT @ u)
    pull, measured = plant.B.T @ costate + plant.D12.T @ u, plant.C2 @ state + plant.D21 @ v
    return -(pull.conj() @ measured.mT).real
