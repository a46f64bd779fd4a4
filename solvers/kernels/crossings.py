"""Where a singular value of a loop crosses a level: the imaginary eigenvalues of a pencil."""

import math

import numpy as np

from solvers.kernels.algebra import (
    add_product,
    balancing,
    divisor,
    null_space,
    pencil_eigenvalues,
    product,
    quotient,
)
from solvers.kernels.arrays import (
    Array,
    Matrix,
    add,
    add_to_diagonal,
    block,
    complex_vector,
    copied,
    largest_entry,
    matrix,
)
from solvers.kernels.boundary import from_half_plane, to_half_plane
from solvers.kernels.hamiltonian import hamiltonian_eigenvalues
from solvers.kernels.loops import Loop
from solvers.kernels.native.marks import routine
from solvers.kernels.resolvent import reciprocal

dlasrt, dposv, dpotrf = map(routine, ("dlasrt", "dposv", "dpotrf"))
INCREASING, LOWER = map(ord, "IL")

GOOD_ENOUGH = 1e-2
"""With this reciprocal condition, one side of the pencil is inverted without trying the other."""

MOST_GROWTH = 1e6
"""Inverting a side multiplies the pencil's rounding by ‖MN⁻¹‖‖N‖/‖M‖. Beyond this, QZ is used."""

DOUBT = 1e-2
"""The damping below which a pair of eigenvalues is looked into. A false alarm costs little."""

CLEARANCE = 1e-3
"""Dividing by I − dᵀd is safe while its eigenvalues are above this."""

MIRRORED = 1e-2
"""An eigenvalue is off the axis when another matches its mirror image to this part of Re s."""


def where_to_look(loop: Loop, level: float, peak: float, slow: bool) -> tuple[Array, Array]:
    """Frequencies at which the gain may be above the level, which is just above a known peak.

    The first are between crossings, where it should be, and at eigenvalues so near the axis that
    they may be two crossings, but for the known peak's own. The second are in the other bands,
    lest a crossing be lost or false. Eigenvalues are only right to a rounding of the largest, so
    the `slow` ones come from the inverse.
    """
    values = _eigenvalues(_balanced(loop, level), slow)
    heights, crossings = np.empty(len(values)), 0
    likely, count = np.empty(2 * len(values)), 0
    for s in values:
        if not (0 < s.imag < np.inf and abs(s.real) < np.inf):
            continue
        if not _is_mirrored(s, values):
            heights[crossings] = s.imag
            crossings += 1
        elif 0 < s.real < DOUBT * s.imag:
            lowest = from_half_plane(loop.discrete, s.imag - s.real)
            if not lowest <= peak <= from_half_plane(loop.discrete, s.imag + s.real):
                likely[count] = from_half_plane(loop.discrete, s.imag)
                count += 1
    dlasrt(INCREASING, crossings, heights)
    others = np.empty(crossings // 2 + 1 if crossings else 0)
    for i in range(crossings + 1 if crossings else 0):
        lower = heights[i - 1] if i > 0 else heights[0] / 4
        upper = heights[i] if i < crossings else heights[crossings - 1] * 4
        middle = from_half_plane(loop.discrete, math.sqrt(lower) * math.sqrt(upper))
        if i % 2:
            likely[count] = middle
            count += 1
        else:
            others[i // 2] = middle
    return likely[:count], others


def _is_mirrored(s: complex, values: Array) -> bool:
    """Off the axis, eigenvalues come in pairs (s, −s̄).

    Rounding can push one off the axis, by any amount, but cannot give it a partner.
    """
    found = False
    for other in values:
        found |= abs(s.real + other.real) + abs(s.imag - other.imag) < MIRRORED * abs(s.real)
    return found


def _eigenvalues(loop: Loop, slow: bool) -> Array:
    """Of M − sN, which is singular at s = j·height exactly when G has the singular value 1 there.

    N is singular if that is so at the highest frequency, and M if at zero. MN⁻¹ is Hamiltonian.
    """
    x, costate, w, z = _signals(loop)
    forward = add_product(product(loop.a, x), 1.0, loop.b, w)
    backward = add_product(product(loop.a.T, costate), 1.0, loop.c.T, z)
    M, N = to_half_plane(loop.discrete, x, costate, forward, backward)
    if largest_entry(M) + largest_entry(N) == np.inf:
        return complex_vector(0)
    top, bottom = (N, M) if slow else (M, N)
    factors = divisor(bottom)
    if not slow and factors.condition < GOOD_ENOUGH:
        other = divisor(M)
        if other.condition > factors.condition:
            top, bottom, factors = N, M, other
    H = quotient(top, factors)
    if not (slow or largest_entry(H) * largest_entry(bottom) < MOST_GROWTH * largest_entry(top)):
        return pencil_eigenvalues(M, N)
    values = hamiltonian_eigenvalues(H)
    if top is N:
        for i, s in enumerate(values):
            values[i] = reciprocal(s.conjugate())
    return values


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


def _signals(loop: Loop) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """x, λ, w and z, as rows over a basis of the solutions of z = cx + dw and w = bᵀλ + dᵀz."""
    _, _, b, c, d = loop
    (n, m), p = b.shape, len(c)
    room = add_to_diagonal(add_product(matrix(m, m), -1.0, d.T, d), 1.0)
    proper = largest_entry(d) == 0
    if proper or dpotrf(LOWER, m, add_to_diagonal(copied(room), -CLEARANCE), m) == 0:
        w = add(add(matrix(m, 2 * n), 1.0, product(d.T, c), 0, 0), 1.0, b.T, 0, n)
        if not proper:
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
    w, z = _rows(basis, 2 * n, m), _rows(basis, 2 * n + m, p)
    return _rows(basis, 0, n), _rows(basis, n, n), w, z


def _rows(M: Matrix, first: int, count: int) -> Matrix:
    return block(M, first, count, 0, M.shape[1])
