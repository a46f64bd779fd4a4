"""`ingd`: interpolated normalized gradient descent (Guo and Hu, Algorithms 3 and 4)."""

from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from solvers.arrays import Matrix, Vector
from solvers.run.ledger import Move
from solvers.search.geometry import length, shortest_in_hull, uniform_in_ball
from solvers.search.launch import search_method
from solvers.search.loop import FINEST_RADIUS, Steps
from solvers.search.options import GradientOptions
from solvers.search.oracle import Oracle, Point


class IngdOptions(GradientOptions):
    schedule: Literal["shrinking", "constant"] = Field(
        "shrinking", description="At a stationary point, shrink (δ, ε) or stop."
    )
    delta: float = Field(0.1, gt=0, le=1e6, description="δ: the length of a step.")
    epsilon: float = Field(0.1, gt=0, description="ε: ‖F‖ at which a point counts as stationary.")
    mu_delta: float = Field(0.5, gt=0, lt=1, description="δ's factor, when shrinking.")
    mu_epsilon: float = Field(1.0, gt=0, le=1, description="ε's factor, when shrinking.")
    lipschitz: float | None = Field(
        None, gt=0, le=1e50, description="L. By default the longest gradient that MinNorm has seen."
    )
    min_norm_steps: int = Field(
        100, ge=1, description="MinNorm gives up after this many gradients."
    )

    PAPER: ClassVar[dict[str, Any]] = GradientOptions.PAPER | {
        "delta": 0.01,
        "epsilon": 1e-5,
        "mu_delta": 0.7,
        "min_norm_steps": 2000,
    }

    @property
    def scaled(self) -> bool:
        return super().scaled and self.schedule == "shrinking"


def steps(options: IngdOptions, rng: Generator, oracle: Oracle, at: Point) -> Steps:
    delta, epsilon = options.delta, options.epsilon
    while delta > FINEST_RADIUS:
        F, there, seen = min_norm(options, rng, oracle, at, delta, epsilon)
        if not np.isfinite(F).all():
            delta /= 2
            continue
        stepped, at = there is not at, there
        yield at, Move(length(F), delta, epsilon, delta * stepped)
        at = oracle.reshape(at, seen - F, delta)
        if not stepped and options.schedule == "constant":
            return
        if not stepped:
            delta, epsilon = options.mu_delta * delta, options.mu_epsilon * epsilon


def min_norm(
    options: IngdOptions, rng: Generator, oracle: Oracle, at: Point, delta: float, epsilon: float
) -> tuple[Vector, Point, Matrix]:
    """F from the δ-subdifferential, the step against it if that descends enough, else `at`,
    and the gradients seen."""
    size, L = at.x.size, options.lipschitz or 0.0
    seen = [F := oracle.gradients(at.x + uniform_in_ball(rng, delta, 1, size))[0]]
    for _ in range(options.min_norm_steps):
        if not length(F) > epsilon:
            break
        needed = at.value - delta / 4 * length(F)
        if (there := oracle.at(at.x - delta * F / length(F), needed)).value < needed:
            return F, there, np.array(seen)
        L = max(L, length(F))
        share = (length(F) / L) ** 2 / 128
        r = length(F) * np.sqrt(share * (2 - share)) / 2
        upsilon = F + uniform_in_ball(rng, r, 1, size)
        gradient = oracle.gradients(at.x - rng.random() * delta * upsilon / length(upsilon))[0]
        if not np.isfinite(gradient).all():
            return gradient, at, np.array(seen)
        seen.append(gradient)
        L = max(L, length(gradient))
        F = shortest_in_hull(np.vstack([F, gradient]))
    return F, at, np.array(seen)


METHOD = search_method(
    "Interpolated normalized gradient descent, which finds each direction by MinNorm.",
    IngdOptions,
    steps,
)
