"""The witness P of the upper bound: the closed loop's Riccati solution, given a strict margin."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import block_diag

from solvers.arrays import Matrix
from solvers.certificate.doubling import Riccati, typical_rate
from solvers.certificate.verifier.inequalities import ExactLoop, ExactPlant
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.plant import ClosedLoop

MARGINS = ((1e-11, 1e-12), (1e-13, 1e-15), (1e-15, 1e-19), (1e-16, 1e-24), (1e-17, 1e-30))
"""Errors in P to leave room for: relative to each diagonal entry, and to the largest of them.

The widest that γ allows is the likeliest to hold. The second figure gives a margin to the states
that the cost does not see.
"""


class Storage:
    """Finds storage functions xᵀPx for one closed loop, given in doubles and exactly."""

    def __init__(self, loop: ClosedLoop, exact: ExactPlant, K) -> None:
        self._loop, self._exact, self._K = loop, exact, K
        self._continuous = exact.continuous
        n = len(loop.a)
        # ẋ, or x⁺ − x, as a function of [x; w].
        self._motion = np.hstack([loop.a if self._continuous else loop.a - np.eye(n), loop.b])

    def proof(self, norm: float, gamma: float) -> Matrix | None:
        """A verified P for the level γ, which lies above the loop's `norm`; or None."""
        aim = (norm + gamma) / 2
        if True:
            for P in self._solutions(aim):
                # As if the weight were inflated: a margin in every direction that the cost sees.
                inflated = P * (gamma / aim)
                if self._exact.proves_upper_bound(self._K, inflated, gamma):
                    return inflated
        return None

    def _solutions(self, gamma: float) -> Iterator[Matrix]:
        """The plain solution, which nearly always serves; then careful ones, with more margin."""
        a, b, c, d = self._loop
        n, output = len(a), np.hstack([c, d])
        cost = output.T @ output
        cost[n:, n:] -= gamma * gamma * np.eye(b.shape[1])
        with suppress(LinAlgError):
            yield Riccati.of(self._continuous, a, b, cost).solution()
        try:
            P = self._frame.corrected(np.zeros((n, n)), gamma, np.zeros_like(self._motion))
        except LinAlgError:
            return
        frame = self._frame
        rate = typical_rate(self._motion[:, :n])
        for own, shared in MARGINS:
            size = np.abs(P.diagonal())[:, None]
            largest = size.max() or gamma * gamma / (np.vdot(b, b) or 1.0)
            error = np.sqrt(own * size + shared * largest)
            # An error E in P adds about 2xᵀEẋ, which is at most rate·xᵀEx + ẋᵀEẋ/rate.
            state, motion = np.eye(*self._motion.shape) * rate**0.5, self._motion / rate**0.5
            with suppress(LinAlgError):
                P = frame.corrected(P, gamma, np.vstack([error * state, error * motion]))
                yield P

    @cached_property
    def _frame(self) -> "_Frame":
        """Axes that part the few directions in which a large gain acts from all the others."""
        parts = self._motion[:, : len(self._motion)], self._loop.c
        stacked = np.vstack([part / (np.abs(part).max() or 1.0) for part in parts])
        return _Frame(
            ExactLoop(self._exact, self._K, LongBalls),
            np.linalg.svd(stacked, full_matrices=False)[2].T,
        )


class _Frame:
    """A loop turned exactly onto new axes, and only then rounded.

    In the user's axes a gain of 1e7 is in every entry, and rounding erases the slow dynamics.
    """

    def __init__(self, loop: ExactLoop, axes: Matrix) -> None:
        n = len(axes)
        self._loop, self._axes = loop, block_diag(axes, np.eye(loop.step.entries.ncols() - n))
        self._forth = LongBalls.exact(self._axes)
        self._back = LongBalls.exact(axes).solve(LongBalls.exact(np.eye(n)))
        self._a, self._b = np.hsplit((self._back @ loop.step @ self._forth).rounded(), [n])

    def corrected(self, P: Matrix, gamma: float, outputs: Matrix) -> Matrix:
        """The Riccati solution with further `outputs` in the cost, as a correction to P.

        What P leaves of the inequality, formed exactly, is the cost in the correction's equation.
        """
        defect = -(
            self._forth.T @ self._loop.slack(LongBalls.exact(P), gamma) @ self._forth
        ).rounded()
        turned = outputs @ self._axes
        equation = Riccati.of(
            self._loop.plant.continuous, self._a, self._b, defect + turned.T @ turned
        )
        return (
            (LongBalls.exact(P) + self._back.T @ LongBalls.exact(equation.solution()) @ self._back)
            .symmetric()
            .rounded()
        )
