"""`ns`: non-derivative sampling (Guo and Hu, Algorithm 2). It asks for values of J only."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from solvers.arrays import Matrix
from solvers.run.ledger import Move
from solvers.search.geometry import length, shortest_in_hull, uniform_in_ball
from solvers.search.launch import search_method, too_large
from solvers.search.line_search import backtrack
from solvers.search.loop import FINEST_RADIUS, Steps
from solvers.search.options import SamplingOptions
from solvers.search.oracle import Oracle, Point

MOST_FREE_ENTRIES = 200
"""One iteration takes four times the square of this in evaluations."""

MOLLIFIER = 0.1
"""α as a part of δ. The paper's α₀/(n+1) soon exceeds δ, and then blurs the kinks."""

MOST_NULL_STEPS = 5
"""So many failed line searches in a row mean that δ is too wide. The paper has no such rule."""


class NsOptions(SamplingOptions):
    alpha: float | None = Field(
        None, gt=0, le=1, description="α₀, for the mollifier α₀/(n+1). By default α = δ/10."
    )
    kappa: float = Field(0.5, gt=0, le=0.99, description="κ: the line search's reduction factor.")

    PAPER: ClassVar[dict[str, Any]] = SamplingOptions.PAPER | {"alpha": 0.1, "kappa": 0.9}


def steps(
    options: NsOptions,
    rng: Generator,
    oracle: Oracle,
    at: Point,
    revisit: Callable[[Point], Point] = lambda at: at,
) -> Steps:
    """`revisit` lets an oracle that only estimates J take a fresh look at each iterate."""
    delta, epsilon, alpha_0, null_steps = options.delta, options.epsilon, options.alpha, 0
    for n in count():
        if delta <= FINEST_RADIUS:
            return
        alpha = alpha_0 / (n + 1) if alpha_0 else MOLLIFIER * delta
        samples = at.x + uniform_in_ball(rng, delta, options.sample_size(at.x.size), at.x.size)
        bundle = gupal(oracle, samples, alpha, rng)
        if not np.isfinite(bundle).all():
            if alpha_0 and alpha > delta:
                alpha_0 /= 2
            else:
                delta /= 2
            continue
        F = shortest_in_hull(bundle)
        step = 0.0
        if length(F) > epsilon:
            span = options.kappa * delta / 3, delta
            at, step = backtrack(oracle, at, F, span, options.kappa, options.beta)
        at = revisit(at)
        yield at, Move(length(F), delta, epsilon, step, blur=alpha * at.x.size**0.5 / 2)
        at = oracle.reshape(at, bundle - F, delta)
        null_steps = 0 if step or not options.scaled else null_steps + 1
        if length(F) <= epsilon or null_steps == MOST_NULL_STEPS:
            delta, epsilon, null_steps = options.mu_delta * delta, options.mu_epsilon * epsilon, 0


def gupal(oracle: Oracle, xs: Matrix, alpha: float, rng: Generator) -> Matrix:
    """At each x, an estimate of the gradient of J averaged over a cube of side α.

    Entry i is the difference between the cube's two faces across axis i, at one random spot.
    """
    count, size = xs.shape
    spots = rng.uniform(-0.5, 0.5, (count, 1, size))
    faces = [np.where(np.eye(size, dtype=bool), side, spots) for side in (0.5, -0.5)]
    values = oracle.values((xs[:, None] + alpha * np.array(faces)).reshape(-1, size))
    above, below = values.reshape(2, count, size)
    estimates: Matrix = (above - below) / alpha
    return estimates


objection = partial(too_large, limit=MOST_FREE_ENTRIES)

METHOD = search_method(
    "Non-derivative sampling: gradient sampling on Gupal's estimates, from values of J alone.",
    NsOptions,
    steps,
    objection,
)
