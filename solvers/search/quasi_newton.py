"""The BFGS iteration, which copes with kinks given a weak Wolfe line search (Lewis and Overton)."""

import numpy as np

from solvers.run.ledger import Move
from solvers.search.geometry import length
from solvers.search.line_search import weak_wolfe
from solvers.search.loop import Steps
from solvers.search.oracle import Oracle, Point

FORGETTING = 3
"""Every kink that is met shrinks H, which then crawls along a curved valley. So H grows again,
by this power of e in as many steps as it has dimensions.
"""


def steps(oracle: Oracle, at: Point, first_step: float = 1.0) -> Steps:
    H = first_step * np.eye(at.x.size)
    while at.gradient.dot(direction := -H.dot(at.gradient)) < 0:
        there, curved = weak_wolfe(oracle, at, direction)
        if there is at:
            return
        s = there.x - at.x
        yield there, Move(direction_norm=length(at.gradient), step=length(s))
        y = there.gradient - at.gradient
        if not (curved and (bend := s.dot(y)) > 0):
            return
        H *= 1 + FORGETTING / at.x.size
        Hy = H.dot(y) / bend
        half = s[:, None] * ((1 + y.dot(Hy)) / (2 * bend) * s - Hy)
        H += half + half.T
        at = there
