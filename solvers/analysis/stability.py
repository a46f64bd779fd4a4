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
        names = OpenLoop._fields[1:]
        matrices = (np.ascontiguousarray(getattr(plant, name), float) for name in names)
        ports = _OPEN_LOOPS[plant] = OpenLoop(plant.time.name == "discrete", *matrices)
    return ports, np.ascontiguousarray(gains, float)


def stability_margin(plant: Plant, K: Matrix) -> float:
    """The slowest decay over the closed loop's largest entry."""
    return stability.stability_margin(*for_kernels(plant, K))


def decays(plant: Plant, K: Matrix) -> Vector:
    """How far each pole is inside the boundary: 1 − |λ|, or −Re λ."""
    ports, gain = for_kernels(plant, K)
    found = np.empty(len(ports.A))
    stability.decays(ports, gain, found)
    return found


def shortfall_slope(plant: Plant, K: Matrix, wanted: float) -> Matrix:
    """The gradient of ½ Σ max(wanted − decay, 0)²."""
    slope = np.zeros(K.shape)
    stability.shortfall_slope(*for_kernels(plant, K), wanted, slope)
    return plant.pull_back(K, slope)
