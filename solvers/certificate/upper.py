"""The witness P of the upper bound: the closed loop's Riccati solution, given a strict margin."""

from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from solvers.arrays import Matrix
from solvers.certificate.balls import rounded
from solvers.certificate.doubling import Riccati
from solvers.certificate.inequalities import ExactLoop
from solvers.plant import ClosedLoop

MARGINS = (1e-9, 1e-11, 1e-13, 1e-14, 1e-15, 1e-16, 1e-17)
"""Relative to the terms of the inequality: the widest that γ allows is the likeliest to hold."""
UNSEEN = 1e-12
"""The least margin of a state, relative to the largest, so that one the cost ignores has some."""


def storage(loop: ClosedLoop, exact: ExactLoop, norm: float, gamma: float) -> Matrix | None:
    """A P that `exact` accepts as proof of J < γ, for a loop whose J is near `norm` or below."""
    a, b, c, d = loop
    n, continuous = len(a), exact.plant.continuous
    aim = (norm + gamma) / 2
    output = np.hstack([c, d])
    cost = output.T @ output
    cost[n:, n:] -= aim**2 * np.eye(b.shape[1])
    try:
        P = Riccati.of(continuous, a, b, cost).solution()
    except LinAlgError:
        return None
    # Scaling P up is as if the weight were inflated: a margin in each direction that c sees.
    inflated = P * (gamma / aim)
    if exact.proves(inflated, gamma):
        return inflated

    # What P leaves of the inequality, formed exactly, is the cost in its correction's equation.
    defect = rounded(exact.dissipation(P, aim))
    for margin in MARGINS:
        size = np.sqrt(np.abs(P.diagonal()))
        motion = np.abs(a if continuous else a - np.eye(n))
        terms = size * (size @ motion) + np.abs(defect.diagonal()[:n]) + cost.diagonal()[:n]
        terms += UNSEEN * terms.max() or aim**2
        with suppress(LinAlgError):
            padded = defect + np.diag(np.pad(margin * terms, (0, b.shape[1])))
            P = P + Riccati.of(continuous, a, b, padded).solution()
            if exact.proves(P * (gamma / aim), gamma):
                return P * (gamma / aim)
            defect = rounded(exact.dissipation(P, aim))
    return None
