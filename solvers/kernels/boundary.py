"""The stability boundary, the unit circle or the imaginary axis: all that differs with time."""

import math

from solvers.kernels.arrays import Matrix, add, matrix

INFINITE_FREQUENCY = 1e100
"""Stands for ω = ∞, so that the response there needs no case of its own."""


def highest_frequency(discrete: bool) -> float:
    return math.pi if discrete else INFINITE_FREQUENCY


def point(discrete: bool, frequency: float) -> tuple[complex, complex, complex]:
    """The point of the boundary at ω, and its first two derivatives."""
    if discrete:
        z = complex(math.cos(frequency), math.sin(frequency))
        return z, 1j * z, -z
    return complex(0.0, frequency), 1j, 0j


def fold(discrete: bool, frequency: float) -> float:
    """The frequency from 0 to the highest that has the same response, up to conjugation."""
    if discrete and abs(frequency) > math.pi:
        frequency = math.atan2(math.sin(frequency), math.cos(frequency))
    return min(abs(frequency), INFINITE_FREQUENCY)


def decay(discrete: bool, pole: complex) -> float:
    """How far the pole is inside the boundary."""
    return 1 - abs(pole) if discrete else -pole.real


def outward(discrete: bool, pole: complex) -> complex:
    """The direction in which the pole's decay falls fastest."""
    return pole * (1 / abs(pole)) if discrete and pole != 0 else 1 + 0j


def resonance(discrete: bool, pole: complex) -> float:
    return abs(math.atan2(pole.imag, pole.real)) if discrete else abs(pole)


def to_half_plane(
    discrete: bool, x: Matrix, costate: Matrix, forward: Matrix, backward: Matrix
) -> tuple[Matrix, Matrix]:
    """The pencil (M, N) of a system in series with its adjoint, with jℝ as its boundary.

    The arguments give x, λ, ax + bw and aᵀλ + cᵀz, as rows over the same variables.
    """
    n = len(x)
    M = add(add(matrix(2 * n, 2 * n), 1.0, forward, 0), -1.0, backward, n)
    N = add(add(matrix(2 * n, 2 * n), 1.0, x, 0), 1.0, costate, n)
    if discrete:  # Cayley's map, s = (z − 1) / (z + 1)
        add(add(M, -1.0, x, 0), 1.0, costate, n)
        add(add(N, 1.0, forward, 0), 1.0, backward, n)
    return M, N


def from_half_plane(discrete: bool, height: float) -> float:
    """The frequency of the eigenvalue j·height of that pencil."""
    return 2 * math.atan(height) if discrete else min(height, INFINITE_FREQUENCY)
