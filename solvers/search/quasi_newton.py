"""The BFGS iteration, which copes with kinks given a weak Wolfe line search (Lewis and Overton)."""

import numpy as np

from solvers.ledger import Move
from solvers.search.geometry import length
from solvers.search.line_search import weak_wolfe
from solvers.search.loop import Steps
from solvers.search.oracle import Oracle, Point


def steps(oracle: Oracle, at: Point) -> Steps:
    H = np.eye(at.x.size)
    while at.gradient @ (direction := -H @ at.gradient) < 0:
        there, curved = weak_wolfe(oracle, at, direction)
        if there is at:
            return
        s = there.x - at.x
        yield there, Move(direction_norm=length(at.gradient), step=length(s))
        y = there.gradient - at.gradient
        if not (curved and s @ y > 0):
            return
        # Every kink that is met shrinks H, which then crawls along a curved valley. So let H
        # forget: it regains a factor e in as many steps as it has dimensions.
        H *= 1 + 1 / at.x.size
        Hy = H @ y
        half = np.outer(s, (1 + y @ Hy / (s @ y)) * s / 2 - Hy) / (s @ y)
        H += half + half.T
        at = there
