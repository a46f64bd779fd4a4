"""A plant, and the loop that a static gain closes around it."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.algebra import add_product, product
from solvers.kernels.arrays import Matrix, block, copied, largest_entry


class OpenLoop(NamedTuple):
    """A plant with no D22. Under the gain K, [a b; c d] = free − acting·K·seen."""

    discrete: bool
    states: int
    free: Matrix
    """[A B1; C1 D11]."""
    acting: Matrix
    """[B; D12]."""
    seen: Matrix
    """[C2 D21]."""


class Loop(NamedTuple):
    """x⁺ (or ẋ) = ax + bw, z = cx + dw."""

    discrete: bool
    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix


def close(plant: OpenLoop, K: Matrix) -> Loop:
    discrete, n, free, acting, seen = plant
    assert K.shape[0] == acting.shape[1] and K.shape[1] == seen.shape[0]
    whole = add_product(copied(free), -1.0, acting, product(K, seen))
    p, m = whole.shape[0] - n, whole.shape[1] - n
    a, b = block(whole, 0, n, 0, n), block(whole, 0, n, n, m)
    return Loop(discrete, a, b, block(whole, n, p, 0, n), block(whole, n, p, n, m))


def is_finite(loop: Loop) -> bool:
    _, a, b, c, d = loop
    return largest_entry(a) + largest_entry(b) + largest_entry(c) + largest_entry(d) < np.inf
