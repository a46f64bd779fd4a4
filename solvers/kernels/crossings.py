"""Where a singular value of a loop crosses a level: the imaginary eigenvalues of a pencil."""

import math

import numpy as np

from solvers.kernels.algebra import (
    add_product,
    balancing,
    divide,
    eigenvalues,
    null_space,
    pencil_eigenvalues,
    product,
)
from solvers.kernels.arrays import (
    Array,
    Matrix,
    add,
    add_to_diagonal,
    copied,
    largest_entry,
    matrix,
)
from solvers.kernels.boundary import from_half_plane, to_half_plane
from solvers.kernels.loops import Loop
from solvers.kernels.native.marks import routine

dlasrt, dposv, dpotrf = map(routine, ("dlasrt", "dposv", "dpotrf"))
INCREASING, LOWER = map(ord, "IL")

WELL_CONDITIONED = 1e-6
"""Inverting one side of the pencil is safe while its reciprocal condition is above this."""

CLEARANCE = 1e-3
"""Dividing by I − dᵀd is safe while its eigenvalues are above this."""

MIRRORED = 1e-2
"""An eigenvalue is off the axis when another matches its mirror image to this part of Re s."""


def between_crossings(loop: Loop, level: float, doubt: float) -> Array:
    """Frequencies inside every band in which the loop may exceed the level.

    A false alarm costs one evaluation, so eigenvalues with damping below `doubt` count as well.
    """
    M, N = _pencil(_balanced(loop, level))
    heights = _heights(_eigenvalues(M, N), doubt)
    count = len(heights)
    inside = np.empty(count + 1 if count else 0)
    for i in range(len(inside)):
        # A crossing next to either end can be lost, so look beyond the outermost ones too.
        below = heights[i - 1] if i > 0 else heights[0] / 4
        above = heights[i] if i < count else heights[count - 1] * 4
        inside[i] = from_half_plane(loop.discrete, math.sqrt(below) * math.sqrt(above))
    return inside


def _heights(values: Array, doubt: float) -> Array:
    """Of the eigenvalues that may lie on the positive imaginary axis, in rising order."""
    heights, count = np.empty(len(values)), 0
    for s in values:
        if not (0 < s.imag < np.inf and abs(s.real) < np.inf):
            continue
        # Off the axis, eigenvalues come in pairs (s, −s̄). Rounding can push one off the axis, by
        # any amount, but cannot give it a partner.
        paired = False
        for other in values:
            paired |= abs(s.real + other.real) + abs(s.imag - other.imag) < MIRRORED * abs(s.real)
        if not paired or abs(s.real) < doubt * s.imag:
            heights[count] = s.imag
            count += 1
    dlasrt(INCREASING, count, heights)
    return heights[:count]


def _balanced(loop: Loop, level: float) -> Loop:
    """G/level, in units of the states that even out the pencil, which QZ does not do itself."""
    (n, m), p, root = loop.b.shape, len(loop.c), math.sqrt(level)
    a, b, c = copied(loop.a), copied(loop.b), copied(loop.c)
    graph = add(matrix(n + 1, n + 1), 1.0, a, 0)
    for i in range(n):
        graph[i, i] = 0.0
        for j in range(m):
            graph[i, n] = max(graph[i, n], abs(b[i, j]) / root)
        for j in range(p):
            graph[n, i] = max(graph[n, i], abs(c[j, i]) / root)
    units = balancing(graph)
    for i in range(n):
        for j in range(n):
            a[j, i] *= units[i] / units[j]
        for j in range(m):
            b[i, j] *= units[n] / units[i] / root
        for j in range(p):
            c[j, i] *= units[i] / units[n] / root
    return Loop(loop.discrete, a, b, c, add(matrix(p, m), 1 / level, loop.d))


def _pencil(loop: Loop) -> tuple[Matrix, Matrix]:
    """M − sN is singular at s = j·height exactly when G has the singular value 1 there."""
    x, costate, w, z = _signals(loop)
    forward = add_product(product(loop.a, x), 1.0, loop.b, w)
    backward = add_product(product(loop.a.T, costate), 1.0, loop.c.T, z)
    return to_half_plane(loop.discrete, x, costate, forward, backward)


def _signals(loop: Loop) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """x, λ, w and z, as rows over a basis of the solutions of z = cx + dw and w = bᵀλ + dᵀz."""
    _, _, b, c, d = loop
    (n, m), p = b.shape, len(c)
    room = add_to_diagonal(add_product(matrix(m, m), -1.0, d.T, d), 1.0)
    if dpotrf(LOWER, m, add_to_diagonal(copied(room), -CLEARANCE), m) == 0:
        w = add(add(matrix(m, 2 * n), 1.0, product(d.T, c), 0, 0), 1.0, b.T, 0, n)
        dposv(LOWER, m, 2 * n, room, m, w, m)
        both = add_to_diagonal(matrix(2 * n, 2 * n), 1.0)
        return _rows(both, 0, n), _rows(both, n, n), w, add(product(d, w), 1.0, c)

    # The peak is at or near infinite frequency, and the equations cannot be solved for w.
    equations = matrix(2 * n + m + p, m + p)
    add(add(equations, 1.0, b, n, 0), 1.0, d, 2 * n + m, 0)
    add(add(equations, 1.0, c.T, 0, m), 1.0, d.T, 2 * n, m)
    for i in range(m + p):
        equations[2 * n + i, i] = -1.0
    basis = null_space(equations)
    return (
        _rows(basis, 0, n),
        _rows(basis, n, n),
        _rows(basis, 2 * n, m),
        _rows(basis, 2 * n + m, p),
    )


def _rows(M: Matrix, first: int, count: int) -> Matrix:
    rows = matrix(count, M.shape[1])
    for j in range(M.shape[1]):
        for i in range(count):
            rows[i, j] = M[first + i, j]
    return rows


def _eigenvalues(M: Matrix, N: Matrix) -> Array:
    """N is singular when the level is met at the highest frequency, and M when at zero."""
    if largest_entry(M) + largest_entry(N) == np.inf:
        return eigenvalues(M)
    if divide(N, M, WELL_CONDITIONED):
        return eigenvalues(M)
    if divide(M, N, WELL_CONDITIONED):
        values = eigenvalues(N)
        for i in range(len(values)):
            s = values[i]
            size = s.real * s.real + s.imag * s.imag
            values[i] = complex(s.real / size, -s.imag / size)
        return values
    return pencil_eigenvalues(M, N)
