"""The gain of the loop as it was stated, at one frequency, in 128-bit arithmetic."""

import math

import numpy as np
from scipy.linalg import lapack

from solvers.analysis.sampling import as_stated, exactly_held
from solvers.arrays import Complex, Matrix
from solvers.certificate.verifier.inequalities import ExactLoop
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.problem.plant import Plant

CONVERGED, MOST_REFINEMENTS = 1e-13, 8
"""A solution in doubles is refined until the gain changes by less than this part."""

exact = LongBalls.exact


class ExactGain:
    """In the variable s = j·height, the response's state solves (P + sQ)x = b − s·b′.

    In discrete time z = (1 + s) / (1 − s), which is on the circle whatever s is rounded to.
    A complex matrix is held as its real part above its imaginary part.
    """

    def __init__(self, plant: Plant, K: Matrix) -> None:
        self._discrete = plant.time.name == "discrete"
        (stated,) = exactly_held(plant) or [as_stated(plant)]
        loop = ExactLoop(stated, K, LongBalls)
        self._n, self._m = n, m = loop.x.shape[0], loop.w.shape[0]
        states, disturbances = np.arange(n), np.arange(n, n + m)
        a, b = loop.step.take(states, states), loop.step.take(states, disturbances)
        one, none = exact(np.eye(n)), exact(np.zeros((n, n)))
        P, Q = (one - a, one + a) if self._discrete else (none - a, one)
        self._P, self._jQ = _blocks(P, none, none, P), _blocks(none, none - Q, Q, none)
        self._b, self._jb = b.above(b * 0.0), (b * 0.0).above(b * float(self._discrete))
        self._output = loop.cost(0.0)

    def height(self, frequency: float) -> float:
        return math.tan(frequency / 2) if self._discrete else frequency

    def frequency(self, height: float) -> float:
        return 2 * math.atan(abs(height)) if self._discrete else abs(height)

    def distance(self, height: float, poles: Complex) -> float:
        """From s to the nearest pole."""
        mapped = (poles - 1) / (poles + 1) if self._discrete else poles
        return float(np.abs(mapped - 1j * height).min())

    def at(self, height: float, offset: float = 0.0) -> float:
        """At the exact sum of the two, since a peak may be only a few doubles wide."""
        M = self._P + self._jQ * height + self._jQ * offset
        right = self._b - self._jb * height - self._jb * offset
        factors, pivots, _ = lapack.dgetrf(M.rounded())
        x, gain = right * 0.0, math.nan
        for _ in range(MOST_REFINEMENTS):
            step = lapack.dgetrs(factors, pivots, (right - M @ x).rounded())[0]
            if not np.isfinite(step).all():
                break
            x, before = x + exact(step), gain
            if abs((gain := self._gain(x)) - before) <= CONVERGED * gain:
                return gain
        return self._gain(M.solve(right))

    def _gain(self, x: LongBalls) -> float:
        n, m = self._n, self._m
        real = x.take(np.arange(n), np.arange(m)).above(exact(np.eye(m)))
        imaginary = x.take(np.arange(n, 2 * n), np.arange(m)).above(exact(np.zeros((m, m))))
        of_real, of_imaginary = self._output @ real, self._output @ imaginary
        gram = (real.T @ of_real + imaginary.T @ of_imaginary).rounded()
        gram = gram + 1j * (real.T @ of_imaginary - imaginary.T @ of_real).rounded()
        if not np.isfinite(gram).all():
            return math.inf
        return math.sqrt(max(np.linalg.eigvalsh(gram)[-1], 0.0))


def _blocks(a: LongBalls, b: LongBalls, c: LongBalls, d: LongBalls) -> LongBalls:
    """[a b; c d]."""
    return a.above(c).T.above(b.above(d).T).T
