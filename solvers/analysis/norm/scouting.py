"""A cheap look at a large loop's whole response, so that the first peak climbed is the highest.

It is only a guess: the eigenvectors that make it cheap may be nearly dependent.
"""

from collections.abc import Callable

import numpy as np

from solvers.analysis.norm.response import adjoint
from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.plant import ClosedLoop
from solvers.problem.time_domain import TimeDomain

SWEEP, RESONANCES = 64, 4

LANCZOS_STEPS = 7
"""Enough to tell apart the two or three largest singular values, which an optimum evens out."""


def likeliest_peaks(
    time: TimeDomain, loop: ClosedLoop, poles: Complex, modes: Complex, guesses: list[float]
) -> Vector:
    """For each loop of a stack, the frequency with the highest estimate: a guess, or on a sweep."""
    frequencies = np.concatenate([guesses, time.sweep(poles[0], SWEEP, RESONANCES)])
    resolvent = 1 / (time.point(frequencies)[0] - poles[:, :, None])
    exact = resolvent, np.linalg.solve(modes, loop.b), loop.c @ modes, loop.d
    X, b, c, d = (factor.astype(np.complex64) for factor in exact)
    XH, bH, cH, feedthrough = X.conj(), adjoint(b), adjoint(c), d.any()

    def gram(w: Complex) -> Complex:
        """GᴴG w, with one column for each frequency."""
        z = c @ (X * (b @ w)) + (d @ w if feedthrough else 0)
        return np.asarray(bH @ (XH * (cH @ z)) + (d.mT @ z if feedthrough else 0))

    start = np.ones((len(poles), b.shape[2], len(frequencies)), np.complex64)
    return np.asarray(frequencies[_top_eigenvalues(gram, start).argmax(axis=1)])


def _top_eigenvalues(times: Callable[[Complex], Complex], w: Complex) -> Matrix:
    """Lanczos's estimate for a Hermitian operator on each column of w; 0 where it breaks down."""
    T = np.zeros((*w.shape[::2], LANCZOS_STEPS, LANCZOS_STEPS))
    earlier = np.zeros_like(w)
    for k in range(LANCZOS_STEPS):
        beta = np.sqrt(np.vecdot(w.mT, w.mT).real)[:, None]
        v = w * (1 / beta)
        w = times(v) - beta * earlier
        alpha = np.vecdot(v.mT, w.mT).real[:, None]
        earlier, w = v, w - alpha * v
        T[..., k, k], T[..., k, k - 1] = alpha[:, 0], beta[:, 0] * (k > 0)
    return np.linalg.eigvalsh(np.where(np.isfinite(T), T, 0))[..., -1]
