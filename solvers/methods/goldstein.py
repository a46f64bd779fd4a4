"""`goldstein`: K ← K − δF/‖F‖, with F the shortest element of the δ-subdifferential."""

from functools import partial
from itertools import count
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from solvers.arrays import Matrix, Vector
from solvers.run.ledger import Move
from solvers.run.method import Method
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.search.geometry import hull_weights, length
from solvers.search.launch import begin, too_large
from solvers.search.loop import FINEST_RADIUS, Steps
from solvers.search.options import GradientOptions
from solvers.search.oracle import Oracle, Point
from solvers.search.safe_radius import safe_radius

FIRST_RADIUS = 0.1
"""For `adaptive`, in scaled coordinates: a step that changes the closed loop by a tenth."""

MOST_CUTS = 20
"""Gradients for each free entry. A bundle that needs more is held back by rounding."""

MOST_BISECTIONS = 8


class GoldsteinOptions(GradientOptions):
    schedule: Literal["adaptive", "harmonic", "constant"] = Field(
        "adaptive",
        description="`adaptive` halves δ at each stationary point. `harmonic` (δ and ε over "
        "n+1) and `constant` are the paper's two theorems, in K's own coordinates.",
    )
    delta: float | None = Field(
        None, gt=0, le=1e6, description="The first δ. By default 0.1 scaled, else c·Δ₀."
    )
    c: float = Field(0.9, gt=0, lt=1, description="δ as a part of the computable bound on Δ₀.")
    epsilon: float = Field(0.03, gt=0, description="ε: ‖F‖ at which a point counts as stationary.")
    beta: float = Field(0.25, gt=0, lt=1, description="β: a step must gain β·δ·‖F‖.")

    PAPER: ClassVar[dict[str, Any]] = GradientOptions.PAPER | {"schedule": "harmonic"}

    @property
    def scaled(self) -> bool:
        return super().scaled and self.schedule == "adaptive"


def steps(options: GoldsteinOptions, delta: float, oracle: Oracle, at: Point) -> Steps:
    for n in count():
        part = 1 / (n + 1) if options.schedule == "harmonic" else 1.0
        radius, epsilon = part * delta, part * options.epsilon
        if radius <= FINEST_RADIUS:
            return
        F, there, seen = _shortest_subgradient(oracle, at, radius, epsilon, options.beta)
        if not np.isfinite(there.value):
            delta /= 2
            continue
        stepped, at = there is not at, there
        yield at, Move(length(F), radius, epsilon, radius * stepped)
        at = oracle.reshape(at, seen - F, radius)
        if not stepped and options.schedule == "constant":
            return
        if not stepped and options.schedule == "adaptive":
            delta /= 2


def _shortest_subgradient(
    oracle: Oracle, at: Point, delta: float, epsilon: float, beta: float
) -> tuple[Vector, Point, Matrix]:
    """Grow a bundle until its shortest vector F is below ε, or gives a step that descends.

    The point is that step, or `at` if there is none, or one that does not stabilize.
    The rows are all the gradients seen.
    """
    bundle = seen = at.gradient[None]
    for _ in range(MOST_CUTS * at.x.size):
        weights = hull_weights(bundle)
        F = weights @ bundle
        if length(F) <= epsilon:
            break
        end = oracle.at(at.x - delta * F / length(F))
        if not at.value - beta * delta * length(F) <= end.value < np.inf:
            return F, end, seen
        cut = _cut(oracle, at, end, F, beta)
        if not np.isfinite(cut).all():
            break
        bundle, seen = np.vstack([bundle[weights > 0], cut]), np.vstack([seen, cut])
    return F, at, seen


def _cut(oracle: Oracle, near: Point, far: Point, F: Vector, beta: float) -> Vector:
    """A gradient between the two points that shortens F.

    J fell too little from one to the other, so by the mean value theorem some gradient g on
    the way has ⟨g, F⟩ ≤ β‖F‖². Keep the half on which it still falls too little.
    """
    trial = far
    for _ in range(MOST_BISECTIONS):
        if not trial.gradient @ F > (1 + beta) / 2 * (F @ F):
            break
        trial = oracle.at((near.x + far.x) / 2)
        enough = trial.value < near.value + beta * F @ (trial.x - near.x)
        near, far = (trial, far) if enough else (near, trial)
    return trial.gradient


def solve(run: Run, options: GoldsteinOptions) -> StopReason:
    start, search = begin(run)
    delta = options.delta
    delta = delta or (
        FIRST_RADIUS if options.scaled else options.c * safe_radius(run.problem, start)
    )
    return search.finish(partial(steps, options, delta), start, options)


METHOD = Method(
    "Goldstein's subgradient method: steps of length δ against the δ-subdifferential.",
    GoldsteinOptions,
    too_large,
    solve,
)
