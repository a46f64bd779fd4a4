"""Small general plants, and what independent tools say of them."""

import warnings

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag, null_space

from solvers import Settings, make_problem, synthesize

TIMES = ("continuous", "discrete")

DOUBLE_INTEGRATOR = {
    "time": "continuous",
    "A": [[0, 1], [0, 0]],
    "B": [[0], [1]],
    "B1": [[0], [1]],
    "C1": [[1, 0], [0, 0]],
    "D12": [[0], [1]],
    "C2": [[1, 0]],
}
"""Its sensor has no noise. J* = 1: u must cancel a steady w, and high gains do no worse."""


def random_request(time, seed, states=4, without=()):
    """Unstable, with every feedthrough but those that it is to be `without`."""
    rng = np.random.default_rng(seed)
    shapes = {"A": (states, states), "B": (states, 2), "B1": (states, 3), "C1": (3, states)}
    shapes |= {"C2": (2, states), "D11": (3, 3), "D12": (3, 2), "D21": (2, 3), "D22": (2, 2)}
    request = {name: rng.standard_normal(shape) for name, shape in shapes.items()}
    request["A"] *= 1.2 / np.abs(np.linalg.eigvals(request["A"])).max()
    return {"time": time, **request, **{name: np.zeros(shapes[name]) for name in without}}


def plant_of(request):
    return make_problem(**request, controller="full").plants[0]


def designed(request, **settings):
    return synthesize(make_problem(**request, controller="full"), Settings(**settings))


def optimum_by_lmi(plant):
    """Gahinet and Apkarian's conditions, which ask nothing of the plant's ranks or zeros."""
    n, gamma = plant.states, cp.Variable()
    R, S = (cp.Variable((n, n), symmetric=True) for _ in range(2))

    def side(X, A, B1, C1, D11, B, D12):
        p, d = D11.shape
        if plant.time.name == "continuous":
            top, cross, output = A @ X + X @ A.T, X @ C1.T, 0
        else:
            top, cross, output = A @ X @ A.T - X, A @ X @ C1.T, C1 @ X @ C1.T
        rows = [[top, cross, B1], [cross.T, output - gamma * np.eye(p), D11]]
        inequality = cp.bmat([*rows, [B1.T, D11.T, -gamma * np.eye(d)]])
        unreached = block_diag(null_space(np.vstack([B, D12]).T), np.eye(d))
        return unreached.T @ inequality @ unreached << 0

    conditions = [
        side(R, plant.A, plant.B1, plant.C1, plant.D11, plant.B, plant.D12),
        side(S, plant.A.T, plant.C1.T, plant.B1.T, plant.D11.T, plant.C2.T, plant.D21.T),
        cp.bmat([[R, np.eye(n)], [np.eye(n), S]]) >> 0,
    ]
    with warnings.catch_warnings(action="ignore"):  # an infimum that is not attained: "inaccurate"
        return cp.Problem(cp.Minimize(gamma), conditions).solve(cp.CLARABEL)


def response(system, point):
    A, B, C, D = system
    return C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D
