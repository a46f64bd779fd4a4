"""How the closed loop moves with the gain: dG = −(cXB + D12) dK (C2 X b + D21), X = (zI − a)⁻¹."""

import numpy as np

from solvers.arrays import Complex, Stack, Vector
from solvers.norm.response import Peaks, adjoint, shifted
from solvers.plant import ClosedLoop, Plant


def sensitivities(
    plant: Plant, loop: ClosedLoop, frequency: Vector
) -> tuple[Complex, Complex, Complex]:
    """G, and the responses on either side of dK: from u to z, and from w to y."""
    X = np.linalg.inv(shifted(loop.a, plant.time.point(frequency)[0]))
    cX = loop.c @ X
    return cX @ loop.b + loop.d, cX @ plant.B + plant.D12, plant.C2 @ (X @ loop.b) + plant.D21


def gradients(plant: Plant, gains: Stack, at: Peaks) -> Stack:
    """∇J for each stabilizing gain, from the top singular vectors u and v at its peak."""
    loop, v = plant.close(gains), at.v[:, :, None]
    G, to_output, from_disturbance = sensitivities(plant, loop, at.frequency)
    u = G @ v / np.maximum(at.J, np.finfo(float).tiny)[:, None, None]
    return -((adjoint(u) @ to_output).mT @ (from_disturbance @ v).mT).real
