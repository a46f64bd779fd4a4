"""The frequency response G = c(zI − a)⁻¹b + d of a stack of loops, and its nearest peak."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Complex, Flags, Stack, Vector
from solvers.problem.plant import ClosedLoop
from solvers.problem.time_domain import TimeDomain

SUMMIT = 1e-12
"""A climb ends when Newton's model promises a relative rise below this."""

MOST_STRIDES = 12
"""A climb that takes longer is on a plateau, where a level set is the better guide."""


class Peaks(NamedTuple):
    """For each loop: a gain J, its frequency, and the disturbance v that meets it there."""

    J: Vector
    frequency: Vector
    v: Complex

    def take(self, which: Flags) -> "Peaks":
        return Peaks(self.J[which], self.frequency[which], self.v[which])


def adjoint(matrices: Complex) -> Complex:
    return matrices.conj().mT


def shifted(a: Stack, z: Complex) -> Complex:
    """zI − a."""
    return z[..., None, None] * np.eye(a.shape[-1]) - a


def largest_gain(time: TimeDomain, loop: ClosedLoop, frequency: Vector) -> Vector:
    """The largest singular value of each loop, at its own frequency."""
    G = loop.c @ np.linalg.solve(shifted(loop.a, time.point(frequency)[0]), loop.b) + loop.d
    gains: Vector = np.sqrt(np.linalg.eigvalsh(adjoint(G) @ G)[..., -1])
    return gains


def climb(time: TimeDomain, loop: ClosedLoop, frequency: Vector) -> Peaks:
    """Go uphill from each loop's frequency by Newton's method, halving a stride that fails."""
    top, stride, promise = _survey(time, loop, frequency.copy())
    for _ in range(MOST_STRIDES):
        going = np.flatnonzero(promise > SUMMIT)
        if not going.size:
            break
        trial = time.fold(top.frequency[going] + stride[going])
        there, next_stride, next_promise = _survey(time, loop.take(going), trial)
        higher = top.J[going] < there.J
        stride[going] = np.where(higher, next_stride, stride[going] / 4)
        promise[going] = np.where(higher, next_promise, promise[going] / 1000)
        for kept, found in zip(top, there, strict=True):
            kept[going[higher]] = found[higher]
    return top


def _survey(time: TimeDomain, loop: ClosedLoop, frequency: Vector) -> tuple[Peaks, Vector, Vector]:
    """The gain at ω, Newton's stride towards its peak, and the relative rise that it promises.

    With λ the top eigenvalue of GᴴG, the stride minimizes 1/λ, which is a parabola in ω around
    an isolated resonance, however sharp.
    """
    z, dz, ddz = time.point(frequency)
    dz, ddz = dz[:, None, None], ddz[:, None, None]
    X = np.linalg.inv(shifted(loop.a, z))
    cX = loop.c @ X
    G = cX @ loop.b + loop.d
    values, vectors = np.linalg.eigh(adjoint(G) @ G)
    power, v = values[:, -1], vectors[:, :, -1:]

    # The derivatives of λ in ω, by perturbation of a simple eigenvalue.
    x, g = X @ (loop.b @ v), G @ v
    dg, ddg = -dz * (cX @ x), cX @ (2 * dz**2 * (X @ x) - ddz * x)
    g_dG = -dz * (adjoint(g) @ cX @ X @ loop.b)
    coupling = ((g_dG + adjoint(dg) @ G) @ vectors)[:, 0]
    spacing = np.maximum(values[:, -1:] - values[:, :-1], SUMMIT * values[:, -1:])
    slope = coupling[:, -1].real / power
    direct = (adjoint(dg) @ dg + adjoint(g) @ ddg)[:, 0, 0].real
    curvature = 2 * (direct + (np.abs(coupling[:, :-1]) ** 2 / spacing).sum(axis=1)) / power

    stride = slope / np.abs(2 * slope**2 - curvature)
    promise = np.where(np.isfinite(stride), slope * stride / 4, 0)
    return Peaks(np.sqrt(power), frequency, v[:, :, 0]), stride, promise
