"""The frequency response G = c(zI − a)⁻¹b + d of a loop, and its nearest peak."""

import math
from typing import NamedTuple

import numpy as np

from solvers.kernels.algebra import ADJOINT, LOWER, NO, Factors, factored, solve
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
)
from solvers.kernels.boundary import fold, point
from solvers.kernels.loops import Loop
from solvers.kernels.native.marks import routine

zgemm, zherk, zheev, zpotrf, zpotrs = map(routine, ("zgemm", "zherk", "zheev", "zpotrf", "zpotrs"))

SUMMIT = 1e-12
"""A climb ends when Newton's model promises a relative rise below this."""

MOST_STRIDES = 12
"""A climb that takes longer is on a plateau, where a level set is the better guide."""

SHIFT = 1e-14
"""Inverse iteration works this far above the top eigenvalue, or further if rounding demands it."""


class Response(NamedTuple):
    frequency: float
    resolvent: Factors
    """Of zI − a, whose inverse is X."""
    Xb: Array
    G: Array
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


def respond(loop: Loop, frequency: float) -> Response:
    (n, m), p = loop.b.shape, len(loop.c)
    z = point(loop.discrete, frequency)[0]
    resolvent = factored(add_to_diagonal(add(complex_matrix(n, n), -1.0, loop.a), z))
    Xb = solve(resolvent, add(complex_matrix(n, m), 1.0, loop.b))
    c, G = add(complex_matrix(p, n), 1.0, loop.c), add(complex_matrix(p, m), 1.0, loop.d)
    zgemm(NO, NO, p, m, n, 1 + 0j, c, p, Xb, n, 1 + 0j, G, p)
    gram = complex_matrix(m, m)
    zherk(LOWER, ADJOINT, m, p, 1.0, G, p, 0.0, gram, m)
    return Response(frequency, resolvent, Xb, G, gram)


def exceeds(response: Response, level: float) -> bool:
    """Cholesky's test, which costs far less than the gain itself."""
    return not _headroom(response.gram, level * level)[1]


def top_eigenvalue(gram: Array) -> float:
    m, trace = len(gram), 0.0
    for i in range(m):
        trace += gram[i, i].real
    if not trace < np.inf:
        return np.inf
    values, work = np.empty(m), complex_vector(33 * m)
    copy = add(complex_matrix(m, m), 1.0, gram)
    zheev(NO, LOWER, m, copy, m, values, work, len(work), np.empty(3 * m))
    return float(values[m - 1])


def climb(loop: Loop, start: Response, ceiling: float) -> Summit:
    """Go uphill by Newton's method, shortening a stride that fails, until above the ceiling."""
    top, stride, promise = _survey(loop, start)
    for _ in range(MOST_STRIDES):
        if not promise > SUMMIT or ceiling < top.J:
            break
        trial = respond(loop, fold(loop.discrete, top.frequency + stride))
        there, next_stride, next_promise = _survey(loop, trial)
        if top.J < there.J:
            top, stride, promise = there, next_stride, next_promise
        else:
            stride, promise = stride / 4, promise / 1000
    return top


def flat(J: float, frequency: float) -> Summit:
    """A gain that has no signals: none found yet, zero or infinite."""
    none = complex_vector(0)
    return Summit(J, frequency, none, none, none, none)


def _survey(loop: Loop, response: Response) -> tuple[Summit, float, float]:
    """The gain at ω, Newton's stride towards its peak, and the relative rise that it promises.

    With λ the top eigenvalue of GᴴG, the stride minimizes 1/λ, which is a parabola in ω around
    an isolated resonance, however sharp.
    """
    frequency, resolvent, Xb, G, gram = response
    (n, m), p = Xb.shape, len(G)
    power = top_eigenvalue(gram)
    if not 1e-290 < power < 1e290:
        return flat(math.sqrt(max(power, 0.0)), frequency), 0.0, 0.0
    headroom, v = _top_eigenvector(gram, power)

    # One step of refinement, after which the error is that of rounding each entry of the loop.
    z, dz, ddz = point(loop.discrete, frequency)
    x = add_image(complex_vector(n), 1 + 0j, Xb, v)
    residual = add_image(add_multiple(complex_vector(n), -z, x), 1 + 0j, loop.a, x)
    add_multiple(x, 1 + 0j, solve(resolvent, add_image(residual, 1 + 0j, loop.b, v)))
    g = add_image(add_image(complex_vector(p), 1 + 0j, loop.c, x), 1 + 0j, loop.d, v)
    y = solve(resolvent, add_adjoint_image(complex_vector(n), 1 + 0j, loop.c, g), ADJOINT)

    # The derivatives of λ in ω, by perturbation of a simple eigenvalue.
    Xx = solve(resolvent, add_multiple(complex_vector(n), 1 + 0j, x))
    dg = add_image(complex_vector(p), -dz, loop.c, Xx)
    coupling = add_adjoint_image(complex_vector(m), -dz.conjugate(), Xb, y)
    along = inner(v, add_adjoint_image(coupling, 1 + 0j, G, dg))
    across = add_multiple(coupling, -along, v)
    bent = add_multiple(complex_vector(m), 1 + 0j, across)
    zpotrs(LOWER, m, 1, headroom, m, bent, m)
    direct = inner(dg, dg) + 2 * dz * dz * inner(y, Xx) - ddz * inner(y, x)
    slope, curvature = along.real / power, 2 * (direct + inner(across, bent)).real / power

    stride = slope / abs(2 * slope * slope - curvature)
    summit = Summit(math.sqrt(inner(g, g).real), frequency, v, x, g, y)
    return summit, stride, slope * stride / 4 if abs(stride) < np.inf else 0.0


def _top_eigenvector(gram: Array, power: float) -> tuple[Array, Array]:
    """Cholesky's factor of λI − GᴴG, for λ just above the top eigenvalue, and its eigenvector."""
    m, shift = len(gram), SHIFT
    headroom, definite = _headroom(gram, power * (1 + shift))
    while not definite and shift < 1:
        shift *= 16
        headroom, definite = _headroom(gram, power * (1 + shift))
    v = complex_vector(m)
    for i in range(m):  # a start that no symmetry of a plant makes orthogonal to the answer
        v[i] = complex(1 / (i + 0.7390851332), 1 / (m - i + 0.5671432904))
    for _ in range(2):
        _rescale(v, power * shift)
        zpotrs(LOWER, m, 1, headroom, m, v, m)
    _rescale(v, 1 / math.sqrt(inner(v, v).real))
    return headroom, v


def _rescale(v: Array, factor: float) -> None:
    for i in range(len(v)):
        v[i] *= factor


def _headroom(gram: Array, power: float) -> tuple[Array, bool]:
    """Cholesky's factor of power·I − GᴴG, and whether that is positive definite."""
    m = len(gram)
    factor = add_to_diagonal(add(complex_matrix(m, m), -1.0, gram), complex(power))
    return factor, zpotrf(LOWER, m, factor, m) == 0 and factor[m - 1, m - 1].real > 0
