"""The eigenvalues of a small Hessenberg matrix, by Francis's double-shift QR iteration.

This is LAPACK's method and its test for deflation. But at these sizes, LAPACK spends most of its
time on calling the routine that makes each 3 × 3 reflection.
"""

import math

from solvers.kernels.arrays import Array, Matrix

ULP = 2.0**-52

MOST_SWEEPS, ODD_SWEEP = 60, 10
"""For one eigenvalue. Every tenth sweep takes an arbitrary shift, to break out of a cycle."""


def iterate(H: Matrix, values: Array) -> bool:
    """Fills in the values, and says whether it has found them all. H's squares must be finite."""
    last, sweeps = len(H) - 1, 0
    while last >= 0 and sweeps < MOST_SWEEPS:
        first = last
        while first > 0 and not _is_negligible(H, first):
            first -= 1
        if first > 0:
            H[first, first - 1] = 0.0
        if first == last:
            values[last] = H[last, last]
            last, sweeps = last - 1, 0
            continue
        near, far = _corner_eigenvalues(H, last)
        if first == last - 1:
            values[first], values[last] = far, near
            last, sweeps = last - 2, 0
            continue
        sweeps += 1
        if sweeps % ODD_SWEEP == 0:
            size = abs(H[last, last - 1]) + abs(H[last - 1, last - 2])
            near = complex(H[last, last] + 0.75 * size, 0.66 * size)
        _sweep(H, first, last, near)
    return last < 0


def _is_negligible(H: Matrix, k: int) -> bool:
    """Whether H[k, k − 1] is, even to a small eigenvalue of a graded matrix (Ahues and Tisseur)."""
    below, here, before = abs(H[k, k - 1]), H[k, k], H[k - 1, k - 1]
    if below > ULP * (abs(here) + abs(before)):
        return False
    return bool(below * abs(H[k - 1, k]) <= ULP * abs(here) * abs(before - here) + 1e-300)


def _corner_eigenvalues(H: Matrix, k: int) -> tuple[complex, complex]:
    """Of the 2 × 2 block that ends at H[k, k]. The one nearer to that entry comes first."""
    half, across = (H[k - 1, k - 1] - H[k, k]) / 2, H[k - 1, k] * H[k, k - 1]
    square = half * half + across
    if square < 0:
        value = complex(H[k, k] + half, math.sqrt(-square))
        return value, value.conjugate()
    away = half + math.copysign(math.sqrt(square), half)
    moved = across / away if away else 0.0
    return complex(H[k, k] - moved), complex(H[k - 1, k - 1] + moved)


def _sweep(H: Matrix, first: int, last: int, shift: complex) -> None:
    """Chase the bulge of (H − shift)(H − its conjugate) down the block from first to last."""
    top, below = H[first, first] - shift.real, H[first + 1, first]
    x = top * top + shift.imag * shift.imag + H[first, first + 1] * below
    y = below * (top + H[first + 1, first + 1] - shift.real)
    z = below * H[first + 2, first + 1]
    for k in range(first, last):
        third = min(k + 2, last)  # in the last step z is 0, and there is no third row to change
        if k > first:
            x, y, z = H[k, k - 1], H[k + 1, k - 1], H[third, k - 1] if k + 2 <= last else 0.0
        size = abs(x) + abs(y) + abs(z)
        if not size > 1e-300:
            continue
        x, y, z = x / size, y / size, z / size
        length = math.copysign(math.sqrt(x * x + y * y + z * z), x)
        if k > first:
            H[k, k - 1], H[k + 1, k - 1], H[third, k - 1] = -length * size, 0.0, 0.0
        weight, y, z = 1 + x / length, y / (x + length), z / (x + length)
        for j in range(k, last + 1):
            part = weight * (H[k, j] + y * H[k + 1, j] + z * H[third, j])
            H[k, j] -= part
            H[k + 1, j] -= part * y
            H[third, j] -= part * z
        for i in range(first, min(k + 3, last) + 1):
            part = weight * (H[i, k] + y * H[i, k + 1] + z * H[i, third])
            H[i, k] -= part
            H[i, k + 1] -= part * y
            H[i, third] -= part * z
