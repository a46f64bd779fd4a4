"""Padé's approximation of a dead time, and the order that a loop is likely to need."""

import math
from functools import cache

import numpy as np
from flint import fmpq, fmpq_poly

from solvers.analysis.dead_time import response
from solvers.arrays import Complex, Vector
from solvers.problem.connections import static
from solvers.problem.loop import Loop
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS
from solvers.request.systems.cascade import cascade
from solvers.request.systems.ratios import Ratio
from solvers.request.systems.transfers import Transfer

MAX_ORDER = 40

FIRST_ORDERS = range(4, 11)
"""The fourth follows the phase to 0.05° at ω·delay = 3, past any loop's crossover. Beyond the
tenth, it is cheaper to let the controller show whether more is needed."""

HARMLESS = 0.5
"""A change in T that leaves the peak where it is, at frequencies far above the crossover."""


def pade(delay: float, order: int) -> System:
    """An all-pass whose phase follows −ω·delay up to about ω = 1.5·order/delay."""
    if delay == 0:
        return static(np.ones((1, 1)))
    poles = _unit_poles(order) / delay
    return cascade(Transfer(-poles, poles, fmpq((-1) ** order)), CONTINUOUS)


def likely_order(loop: Loop, delay: float) -> int:
    """For a loop whose G lacks its dead time, from how far the weights let a controller act.

    No controller lowers S above 1/delay, so J is about W1's gain there. A controller with that J
    keeps |T| below J·|G|/|W2| and J/|W3|.
    """
    angles = np.geomspace(1.0, 100.0, 60) + 1e-3  # ω·delay, kept off round numbers and their poles

    def gains(system: System, which: int) -> Vector:
        values = np.linalg.svd(response(system, 1j * angles / delay), compute_uv=False)
        return np.asarray(values[:, which])

    J = gains(loop.W1, 0).max() if loop.W1 else 1.0
    T = np.ones_like(angles)
    if loop.W2:
        T = np.fmin(T, J * gains(loop.G, 0) / gains(loop.W2, -1))
    if loop.W3:
        T = np.fmin(T, J / gains(loop.W3, -1))
    for order in FIRST_ORDERS:
        poles, s = _unit_poles(order), 1j * angles[:, None]
        error = np.abs(np.prod((poles + s) / (poles - s), axis=1) - np.exp(-1j * angles))
        if (T * error <= HARMLESS).all():
            break
    return order


def coefficients(order: int) -> list[int]:
    """Of the denominator for a delay of 1, lowest power first. The numerator has −s for s."""
    whole = math.factorial(order)
    return [math.factorial(2 * order - k) * math.comb(order, k) // whole for k in range(order + 1)]


@cache
def _unit_poles(order: int) -> Complex:
    return Transfer.of(Ratio(fmpq_poly([1]), fmpq_poly(coefficients(order)))).poles
