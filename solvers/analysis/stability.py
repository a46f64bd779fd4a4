"""How far a closed loop's poles are from the stability boundary, for any controller."""

from weakref import WeakKeyDictionary

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.kernels import stability
from solvers.kernels.loops import OpenLoop
from solvers.problem.plant import Plant

_OPEN_LOOPS: WeakKeyDictionary[Plant, OpenLoop] = WeakKeyDictionary()


def for_kernels(plant: Plant, gains: Stack) -> tuple[OpenLoop, Stack]:
    """The static plant and gain, or stack of gains, as compiled code takes them."""
    plant, gains = plant.static(gains)
    if (ports := _OPEN_LOOPS.get(plant)) is None:
        free = np.block([[plant.A, plant.B1], [plant.C1, plant.D11]])
        matrices = free, np.vstack([plant.B, plant.D12]), np.hstack([plant.C2, plant.D21])
        ports = _OPEN_LOOPS[plant] = OpenLoop(
            plant.time.name == "discrete",
            plant.states,
            *(np.ascontiguousarray(matrix, float) for matrix in matrices),
        )
    return ports, np.ascontiguousarray(gains, float)


def stability_margin(plant: Plant, K: Matrix) -> float:
    """The slowest decay over the closed loop's largest entry."""
    return stability.stability_margin(*for_kernels(plant, K))


def decays(plant: Plant, K: Matrix) -> Vector:
    """How far each pole is inside the boundary: 1 − |λ|, or −Re λ."""
    ports, gain = for_kernels(plant, K)
    found = np.empty(ports.states)
    stability.decays(ports, gain, found)
    return found


def shortfall_slope(plant: Plant, K: Matrix, wanted: float) -> Matrix:
    """The gradient of ½ Σ max(wanted − decay, 0)²."""
    slope = np.zeros(K.shape)
    stability.shortfall_slope(*for_kernels(plant, K), wanted, slope)
    return plant.pull_back(K, slope)
