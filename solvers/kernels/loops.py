"""A plant, and the loop that a static gain closes around it."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.algebra import add_product, product
from solvers.kernels.arrays import Matrix, copied, largest_entry


class OpenLoop(NamedTuple):
    """The matrices of a plant that has no D22."""

    discrete: bool
    A: Matrix
    B: Matrix
    B1: Matrix
    C1: Matrix
    D11: Matrix
    D12: Matrix
    C2: Matrix
    D21: Matrix


class Loop(NamedTuple):
    """x⁺ (or ẋ) = ax + bw, z = cx + dw."""

    discrete: bool
    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix


def close(plant: OpenLoop, K: Matrix) -> Loop:
    assert K.shape[0] == plant.B.shape[1] and K.shape[1] == plant.C2.shape[0]
    from_state, from_noise = product(K, plant.C2), product(K, plant.D21)
    return Loop(
        plant.discrete,
        add_product(copied(plant.A), -1.0, plant.B, from_state),
        add_product(copied(plant.B1), -1.0, plant.B, from_noise),
        add_product(copied(plant.C1), -1.0, plant.D12, from_state),
        add_product(copied(plant.D11), -1.0, plant.D12, from_noise),
    )


def is_finite(loop: Loop) -> bool:
    _, a, b, c, d = loop
    return largest_entry(a) + largest_entry(b) + largest_entry(c) + largest_entry(d) < np.inf
