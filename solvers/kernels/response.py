"""The frequency response G = c(zI − a)⁻¹b + d of a loop, and its nearest peak."""

import math
from typing import NamedTuple

import numpy as np

from solvers.kernels.algebra import LOWER, NO, TINY, TRANSPOSE, dgemm
from solvers.kernels.arrays import (
    Array,
    add,
    add_adjoint_image,
    add_image,
    add_multiple,
    add_to_diagonal,
    complex_matrix,
    complex_vector,
    inner,
    times,
)
from solvers.kernels.boundary import fold, point
from solvers.kernels.hermitian import forward, headroom, top_eigenvalue, top_eigenvector
from solvers.kernels.loops import Loop
from solvers.kernels.native.marks import routine
from solvers.kernels.resolvent import Factors, factor_and_solve, solve, solve_adjoint

zherk = routine("zherk")

SUMMIT = 1e-12
"""A climb ends when Newton's model promises a relative rise below this."""

MOST_STRIDES = 12
"""A climb that takes longer is on a plateau, where a level set is the better guide."""


class Response(NamedTuple):
    frequency: float
    resolvent: Factors
    """Of zI − a, whose inverse is X."""
    Xb_adjoint: Array
    G_adjoint: Array
    gram: Array
    """The lower triangle of GᴴG."""


class Summit(NamedTuple):
    """The gain J at a frequency, with the signals that the worst unit disturbance v causes."""

    J: float
    frequency: float
    v: Array
    state: Array
    output: Array
    costate: Array
    stride: float
    """Newton's, towards the nearest peak."""
    promise: float
    """The relative rise that the stride should bring."""
    correction: float
    """What refinement has added to J. G was wrong by as much, and so perhaps is v."""


def respond(loop: Loop, frequency: float) -> Response:
    (n, m), p = loop.b.shape, len(loop.c)
    z = point(loop.discrete, frequency)[0]
    Xb = add(complex_matrix(n, m), 1.0, loop.b)
    resolvent = factor_and_solve(add_to_diagonal(add(complex_matrix(n, n), -1.0, loop.a), z), Xb)
    XbH, GH, gram = (
        complex_matrix(m, n),
        add(complex_matrix(m, p), 1.0, loop.d.T),
        complex_matrix(m, m),
    )
    for j in range(m):
        for i in range(n):
            XbH[j, i] = Xb[i, j].conjugate()
    if m * n * p <= TINY:
        for i in range(m):
            for k in range(p):
                for j in range(n):
                    GH[i, k] += times(loop.c[k, j], XbH[i, j])
                for j in range(i + 1):
                    gram[i, j] += GH[i, k] * GH[j, k].conjugate()
    else:
        # With the real factor on the right, the complex one passes for real with twice the rows.
        dgemm(NO, TRANSPOSE, 2 * m, p, n, 1.0, XbH, 2 * m, loop.c, p, 1.0, GH, 2 * m)
        zherk(LOWER, NO, m, p, 1.0, GH, m, 0.0, gram, m)
    return Response(frequency, resolvent, XbH, GH, gram)


def exceeds(response: Response, level: float) -> bool:
    """Cholesky's test, which costs far less than the gain itself."""
    return not headroom(response.gram, level * level)[1]


def climb(loop: Loop, top: Summit, ceiling: float) -> Summit:
    """Go uphill by Newton's method, shortening a stride that fails, until above the ceiling."""
    stride, promise = top.stride, top.promise
    for _ in range(MOST_STRIDES):
        if not promise > SUMMIT or ceiling < top.J:
            break
        there = survey(loop, respond(loop, fold(loop.discrete, top.frequency + stride)))
        if top.J < there.J:
            top, stride, promise = there, there.stride, there.promise
        else:
            stride, promise = stride / 4, promise / 1000
    return top


def flat(J: float, frequency: float) -> Summit:
    """A gain that has no signals: none found yet, zero or infinite."""
    none = complex_vector(0)
    return Summit(J, frequency, none, none, none, none, 0.0, 0.0, 0.0)


def survey(loop: Loop, response: Response) -> Summit:
    """The gain at one frequency, and the way up from there.

    With λ the top eigenvalue of GᴴG, the stride minimizes 1/λ, which is a parabola in ω around
    an isolated resonance, however sharp.
    """
    frequency, resolvent, XbH, GH, gram = response
    (m, n), p = XbH.shape, len(loop.c)
    power = top_eigenvalue(gram)
    if not 1e-290 < power < 1e290:
        return flat(math.sqrt(power), frequency)
    v, L = top_eigenvector(gram, power)

    # One step of refinement, after which the error is that of rounding each entry of the loop.
    z, dz, ddz = point(loop.discrete, frequency)
    x = add_adjoint_image(complex_vector(n), 1 + 0j, XbH, v)
    residual = add_image(add_multiple(complex_vector(n), -z, x), 1 + 0j, loop.a, x)
    add_multiple(x, 1 + 0j, solve(resolvent, add_image(residual, 1 + 0j, loop.b, v)))
    g = add_image(add_image(complex_vector(p), 1 + 0j, loop.c, x), 1 + 0j, loop.d, v)
    y = solve_adjoint(resolvent, add_adjoint_image(complex_vector(n), 1 + 0j, loop.c, g))

    # The derivatives of λ in ω, by perturbation of a simple eigenvalue.
    Xx = solve(resolvent, add_multiple(complex_vector(n), 1 + 0j, x))
    dg = add_image(complex_vector(p), -dz, loop.c, Xx)
    coupling = add_image(add_image(complex_vector(m), -dz.conjugate(), XbH, y), 1 + 0j, GH, dg)
    along = inner(v, coupling)
    across = forward(L, add_multiple(coupling, -along, v))
    direct = inner(dg, dg) + 2 * dz * dz * inner(y, Xx) - ddz * inner(y, x)
    slope, curvature = along.real / power, 2 * (direct + inner(across, across)).real / power

    stride = slope / abs(2 * slope * slope - curvature)
    promise = slope * stride / 4 if abs(stride) < np.inf else 0.0
    J = math.sqrt(inner(g, g).real)
    return Summit(J, frequency, v, x, g, y, stride, promise, J - math.sqrt(power))
