"""`gs`: gradient sampling in a trust region (Guo and Hu, Algorithm 1)."""

from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from solvers.run.ledger import Move
from solvers.search.geometry import length, shortest_in_hull, uniform_in_ball
from solvers.search.launch import search_method
from solvers.search.line_search import backtrack
from solvers.search.loop import FINEST_RADIUS, Steps
from solvers.search.options import GradientOptions, SamplingOptions
from solvers.search.oracle import Oracle, Point

SHORTEST_STEP = 1e-3
"""Of δ. If no longer step descends, the sample missed a kink, and a new one does better."""


class GsOptions(SamplingOptions, GradientOptions):
    theta: float = Field(0.5, gt=0, le=0.99, description="θ: the line search's reduction factor.")

    PAPER: ClassVar[dict[str, Any]] = SamplingOptions.PAPER | GradientOptions.PAPER | {"theta": 0.9}


def steps(options: GsOptions, rng: Generator, oracle: Oracle, at: Point) -> Steps:
    delta, epsilon = options.delta, options.epsilon
    while delta > FINEST_RADIUS:
        samples = at.x + uniform_in_ball(rng, delta, options.sample_size(at.x.size), at.x.size)
        bundle = np.vstack([at.gradient, oracle.gradients(samples)])
        if not np.isfinite(bundle).all():
            delta /= 2
            continue
        F = shortest_in_hull(bundle)
        step = 0.0
        if length(F) > epsilon:
            span = SHORTEST_STEP * delta, delta
            at, step = backtrack(oracle, at, F, span, options.theta, options.beta)
        yield at, Move(length(F), delta, epsilon, step)
        at = oracle.reshape(at, bundle - F, delta)
        if not step:
            delta, epsilon = options.mu_delta * delta, options.mu_epsilon * epsilon


METHOD = search_method(
    "Gradient sampling: steps against the shortest vector in the hull of sampled gradients.",
    GsOptions,
    steps,
)
