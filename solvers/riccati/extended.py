"""A closed loop's Riccati equation in extended precision: slow, but blind to conditioning.

The steps are those of `doubling`, on the midpoints of Arb's matrices.
"""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from solvers.certificate.verifier.long_balls import LongBalls, precision
from solvers.riccati.doubling import typical_rate

PRECISION = 256
"""Bits. Doubling loses up to the square of a condition number, which may be 1e16 and more."""
DOUBLINGS = 100
"""Enough for poles 25 decades apart."""
SETTLED = 1e-40
"""A step that adds less than this part of tr P is the last."""


@precision(PRECISION)
def storage(continuous: bool, step: LongBalls, cost: LongBalls) -> LongBalls:
    """The stabilizing P of the loop whose `step` and `cost` act on [x; w].

    Raises LinAlgError where the loop's norm is not below the level in `cost`.
    """
    n, width = step.entries.nrows(), step.entries.ncols()
    identity, x, w = (
        LongBalls.exact(picks).entries
        for picks in (np.eye(n), np.eye(width, n), np.eye(width, width - n, -n))
    )
    a, b, form = step.entries * x, step.entries * w, cost.entries
    cross, inverse = x.transpose() * form * w, _inverse(w.transpose() * form * w)
    A = a - b * inverse * cross.transpose()
    G = b * inverse * b.transpose()
    P = x.transpose() * form * x - cross * inverse * cross.transpose()
    if continuous:
        shift = typical_rate(LongBalls(a).rounded())
        near = _inverse(A - shift)
        far = _inverse((A - shift).transpose() + P * near * G) * shift * 2
        A, G, P = identity + far.transpose(), near * G * far, far * P * near
    for _ in range(DOUBLINGS):
        A, G, P = A.mid(), G.mid(), P.mid()
        inverse = _inverse(identity + G * P)
        closed = inverse * A
        added = A.transpose() * P * closed
        A, G, P = A * closed, G + A * inverse * G * A.transpose(), P + added
        rise = float(added.trace().mid() / P.trace().mid())
        if abs(rise) < SETTLED:
            return LongBalls(P.mid())
        if not 0 < rise <= 1:  # below the norm, the value over a finite horizon escapes
            break
    raise LinAlgError("the Riccati equation has no stabilizing solution")


def _inverse(M: Any) -> Any:
    return M.solve(M**0, algorithm="approx", nonstop=True)
