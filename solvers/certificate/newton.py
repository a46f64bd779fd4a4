"""A closed loop's Riccati equation by Newton's method, with residuals that are not rounded away.

Each step solves a Lyapunov equation in doubles, of which a digit or two must be right. From P = 0
the steps rise to the stabilizing solution (Kleinman, 1968), however stiff the loop is.
"""

import numpy as np
from numpy.linalg import LinAlgError
from scipy import linalg
from scipy.linalg import lapack

from solvers.arrays import Matrix
from solvers.certificate.verifier.inequalities import ExactLoop, Kind
from solvers.riccati.doubling import solve

STEPS = 40
"""The error halves in each until it is near the root of γ's margin, and then is squared."""
SETTLED, NOISE = 1e-15, 1e-3
"""A relative step below the first is the last; so is one below the second that has not shrunk."""
FALL = 0.1
"""A relative fall of P's diagonal that shows that the steps have left the solution's basin."""


def storage(loop: ExactLoop[Kind], cost: Kind, start: Matrix | None = None) -> Kind:
    """The stabilizing P for a `cost` on [x; w]. Raises LinAlgError if the steps do not settle."""
    step = loop.step.rounded()
    n, previous = len(step), np.inf
    P = cost.exact(np.zeros((n, n)) if start is None else start)
    for _ in range(STEPS):
        gain = cost - loop.fall(P)
        form = gain.rounded()
        worst = np.vstack([np.eye(n), -solve(form[n:, n:], form[n:, :n])])
        residual = (cost.exact(worst.T) @ (gain @ cost.exact(worst))).rounded()
        change = _lyapunov(loop.plant.continuous, step @ worst, residual)
        P += cost.exact(change)
        rise = change.diagonal() / np.abs(P.rounded().diagonal())
        size = np.abs(rise).max()
        if not rise.min() > -FALL:
            break
        if size < SETTLED or 0.8 * previous < size < NOISE:
            return P
        previous = size
    raise LinAlgError("the Riccati equation has no stabilizing solution")


def _lyapunov(continuous: bool, a: Matrix, source: Matrix) -> Matrix:
    """X with aᵀX + Xa + source = 0, or aᵀXa − X + source = 0."""
    if not (np.isfinite(a).all() and np.isfinite(source).all()):
        raise LinAlgError("the Riccati equation overflows")
    balanced, (scale, _) = linalg.matrix_balance(a, permute=False, separate=True)
    units, identity = np.outer(scale, scale), np.eye(len(a))
    source = source * units
    if not continuous:
        inverse = solve(balanced + identity, identity)
        balanced, source = (balanced - identity) @ inverse, 2 * inverse.T @ source @ inverse
    T, Z = linalg.schur(balanced)
    Y, shrunk, _ = lapack.dtrsyl(T, T, -Z.T @ source @ Z, trana="T")
    X = Z @ Y @ Z.T / shrunk / units
    return np.asarray((X + X.T) / 2)
