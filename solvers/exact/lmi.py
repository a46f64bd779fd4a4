"""`lmi`: minimize γ subject to LMI(Y, L, γ) ⪯ 0, and take K = LY⁻¹ (Guo and Hu, supplement)."""

import warnings

import numpy as np

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.method import Method
from solvers.plant import Plant
from solvers.problem import Problem
from solvers.results import StopReason
from solvers.run import Run
from solvers.settings import Options

MOST_STATES = 30


class LmiOptions(Options):
    """`lmi` has no options."""


def objection(problem: Problem) -> str | None:
    if problem.structure:
        return f"`lmi` is for state feedback on one plant; with {problem.structure}, use `bfgs`"
    if (states := problem.plants[0].states) > MOST_STATES:
        return f"`lmi` takes at most {MOST_STATES} states, and A has {states}; use `riccati`"
    return None


def solve(run: Run, options: LmiOptions) -> StopReason:
    if run.offer(_gain(run.problem.plants[0])) == np.inf:
        raise SynthesisFailed("The SDP solver's gain does not stabilize the plant")
    return "stalled"


def _gain(plant: Plant) -> Matrix:
    import cvxpy as cp

    (n, m), (p, d) = plant.B.shape, plant.D11.shape
    Y, L, gamma = cp.Variable((n, n), symmetric=True), cp.Variable((m, n)), cp.Variable()
    a, c = plant.A @ Y - plant.B @ L, plant.C1 @ Y - plant.D12 @ L
    B1, D11 = plant.B1, plant.D11
    if plant.time.name == "continuous":
        rows = [[a + a.T, B1, c.T], [B1.T, -gamma * np.eye(d), D11.T], [c, D11, -gamma * np.eye(p)]]
    else:
        rows = [
            [-Y, np.zeros((n, d)), c.T, a.T],
            [np.zeros((d, n)), -gamma * np.eye(d), D11.T, B1.T],
            [c, D11, -gamma * np.eye(p), np.zeros((p, n))],
            [a, B1, np.zeros((n, p)), -Y],
        ]
    with warnings.catch_warnings(action="ignore"):
        cp.Problem(cp.Minimize(gamma), [cp.bmat(rows) << 0, Y >> 0]).solve(solver=cp.CLARABEL)
    return np.linalg.solve(Y.value, L.value.T).T


METHOD = Method(
    summary="The optimal state feedback, from the paper's semidefinite program.",
    options=LmiOptions,
    objection=objection,
    solve=solve,
)
