"""`lmi`: minimize γ subject to LMI(Y, L, γ) ⪯ 0, and take K = LY⁻¹ (Guo and Hu).

An SDP solver is accurate only where Y and γ are near 1. So the program is posed in coordinates
that make them so, as far as is known, and posed again in those that its answer shows.
"""

import math
import warnings
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.riccati.doubling import Riccati
from solvers.run.method import Method
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.run.settings import Options
from solvers.run.warnings import UNBOUNDED_GAIN
from solvers.search.launch import begin

MOST_STATES = 30
"""The SDP's time grows with the sixth power of its size."""
MOST_SIGNALS = 2 * MOST_STATES
"""The same for the inputs, the disturbances and the outputs, each."""
ROUNDS = 4
"""One or two nearly always reach the tolerance."""
MARGIN = 0.25
"""Y ⪰ MARGIN·tolerance·I in the first coordinates, or K would grow as Y turns singular."""
STRETCH = 1e3
"""One round rescales no direction of Y by more: a smaller eigenvalue may be the solver's noise."""
UNBOUNDED = 1e4
"""A pole this much faster than any of the start's comes from a gain on its way to infinity."""
UNSEEN = 1e-8
"""The relative weight, in the first coordinates, of a state that the cost does not see."""


class LmiOptions(Options):
    """`lmi` has no options."""


def objection(problem: Problem) -> str | None:
    if problem.structure:
        return f"`lmi` is for state feedback on one plant; with {problem.structure}, use `bfgs`"
    if problem.order:
        return "`lmi` gives a static gain; leave `controller` out, or use `riccati`"
    plant = problem.plants[0]
    for what, count, limit in (
        ("states", plant.states, MOST_STATES),
        ("inputs", plant.B.shape[1], MOST_SIGNALS),
        ("disturbances", plant.B1.shape[1], MOST_SIGNALS),
        ("performance outputs", len(plant.C1), MOST_SIGNALS),
    ):
        if count > limit:
            return f"`lmi` takes at most {limit} {what}, and the plant has {count}; use `riccati`"
    return None


def solve(run: Run, options: LmiOptions) -> StopReason:
    plant = run.problem.plants[0]
    (start, gamma), _ = begin(run)
    if gamma == 0:
        return "stationary"
    axes, best = _first_axes(plant, start, gamma), math.inf
    floor = axes * math.sqrt(MARGIN * run.settings.tolerance)
    for _ in range(ROUNDS):
        run.spend(0)
        try:
            scaled, units = _scaled(plant, start, axes, gamma)
            root = np.linalg.solve(axes, floor)
            Y, L, level = _semidefinite_program(scaled, root @ root.T)
            K = start + units * np.linalg.solve((axes @ Y).T, L.T).T
        except LinAlgError as error:
            reason = str(error)
            break
        if plant.time.name == "continuous" and _speed(plant, K) > UNBOUNDED * _speed(plant, start):
            run.warn(UNBOUNDED_GAIN)
        J, reason = run.offer(K), "its K does not stabilize the plant"
        if abs(J / best - 1) < run.settings.tolerance:
            return "stationary"
        values, turn = np.linalg.eigh(Y)
        axes = axes @ turn * np.sqrt(np.clip(values, 1 / STRETCH, STRETCH))
        best, gamma = min(best, J), gamma * max(level, 1 / STRETCH)
    if best == math.inf:
        raise SynthesisFailed(f"The SDP solver gave no usable gain: {reason}. Try `auto`.")
    return "stalled"


def _semidefinite_program(plant: Plant, floor: Matrix) -> tuple[Matrix, Matrix, float]:
    """The optimal Y, L and γ, whatever the solver says of their quality."""
    cp: Any = import_module("cvxpy")  # it takes a second to load

    (n, m), (p, d) = plant.B.shape, plant.D11.shape
    Y, L, gamma = cp.Variable((n, n), symmetric=True), cp.Variable((m, n)), cp.Variable()
    a, b, c = plant.A @ Y - plant.B @ L, plant.B1, plant.C1 @ Y - plant.D12 @ L
    w, z, D = -gamma * np.eye(d), -gamma * np.eye(p), plant.D11
    if plant.time.name == "continuous":
        blocks = [[a + a.T, b, c.T], [b.T, w, D.T], [c, D, z]]
    else:
        blocks = [
            [-Y, np.zeros((n, d)), c.T, a.T],
            [np.zeros((d, n)), w, D.T, b.T],
            [c, D, z, np.zeros((p, n))],
            [a, b, np.zeros((n, p)), -Y],
        ]
    program = cp.Problem(cp.Minimize(gamma), [cp.bmat(blocks) << 0, Y >> floor])
    try:
        with warnings.catch_warnings(action="ignore"):
            program.solve(solver=cp.CLARABEL, accept_unknown=True)
    except cp.SolverError as error:
        raise LinAlgError("Clarabel broke down") from error
    if Y.value is None or L.value is None:
        raise LinAlgError(f"Clarabel calls the program {program.status}")
    return Y.value, L.value, float(program.value)


def _speed(plant: Plant, K: Matrix) -> float:
    return float(np.abs(np.linalg.eigvals(plant.close(K).a)).max())


def _first_axes(plant: Plant, K: Matrix, gamma: float) -> Matrix:
    """A square root of γP⁻¹, which is Y if the cost matrix P of K is near the optimal one."""
    a, _, c, _ = plant.close(K)
    weight = c.T @ c
    sizes = weight.diagonal()
    weight = weight + UNSEEN * np.diag(np.where(sizes > 0, sizes, sizes.max() or 1.0))
    P = Riccati(plant.time.name == "continuous", a, np.zeros_like(a), weight).solution()
    return np.linalg.inv(np.linalg.cholesky(P / gamma)).T


def _scaled(plant: Plant, K: Matrix, axes: Matrix, gamma: float) -> tuple[Plant, Matrix]:
    """The plant with K applied, its state on `axes` and its norm divided by γ; the units of u."""
    a, b, c, d = plant.close(K)
    back, root = np.linalg.inv(axes), math.sqrt(gamma)
    B, D12 = back @ plant.B, plant.D12 / root
    units = np.linalg.norm(np.vstack([B, D12]), axis=0)
    units = 1 / np.where(units > 0, units, 1.0)
    A, B1, C1 = back @ a @ axes, back @ b / root, c @ axes / root
    scaled = replace(plant, A=A, B=B * units, B1=B1, C1=C1, D11=d / gamma, D12=D12 * units)
    return scaled, units[:, None]


METHOD = Method(
    summary="The optimal state feedback, from the paper's semidefinite program.",
    options=LmiOptions,
    objection=objection,
    solve=solve,
)
