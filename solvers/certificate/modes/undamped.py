"""An exact L for an undamped mode of the plant, whose frequency is seldom a double.

Its square often is one, as a spring's stiffness over its mass. Written as a sum of squares dᵀd,
that gives the skew matrix [0 −dᵀ; d 0], which turns at exactly that frequency.
"""

import math
from fractions import Fraction

import numpy as np

from solvers.certificate.verifier.modes import Mode, Side

SAME = 1e-9
"""A squared frequency this near to one that the plant states, relatively, is taken for it."""


def at_stated_frequency(side: Side, mode: Mode) -> Mode | None:
    """The same sinusoid, with an L at the frequency that A states; None if it states none."""
    if mode.L is None or mode.X is None or len(mode.L) != 2 or mode.L.trace():
        return None
    A = (side.step @ side.x.T).rounded()
    stated, square = -(A * A.T).sum(axis=1), mode.L[0, 1] ** 2
    nearest = stated[np.abs(stated - square).argmin()]
    if not abs(nearest - square) < SAME * square:
        return None
    d = np.array(_roots(nearest))
    L = np.zeros((len(d) + 1, len(d) + 1))
    L[0, 1:], L[1:, 0] = d, -d
    plane = np.block([[1.0, 0 * d], [0.0, d / np.linalg.norm(d)]])
    return Mode(L, mode.X @ plane, mode.W @ plane)


def _roots(square: float) -> list[float]:
    """A few doubles whose squares add up to it exactly, each the largest that fits."""
    exact = Fraction(square)
    whole, roots = exact.numerator * exact.denominator, []
    while whole:
        root = math.isqrt(whole)
        spare = max(root.bit_length() - 53, 0)
        root = root >> spare << spare
        whole -= root * root
        roots.append(root / exact.denominator)
    return roots
