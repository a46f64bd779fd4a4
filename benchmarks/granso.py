"""The peer of `bfgs`: PyGRANSO on SLICOT's norm, with the analytic gradient."""

import sys
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import torch

from benchmarks import slicot
from solvers.arrays import Matrix
from solvers.problem.plant import Plant

# PyGRANSO 1.2 imports a name that numpy 2 has dropped, and Gurobi, which it does not use here.
import_module("numpy.core.numeric").Inf = np.inf
sys.modules.setdefault("gurobipy", SimpleNamespace(GRB=None))
pygranso = import_module("pygranso.pygranso").pygranso
pygransoStruct = import_module("pygranso.pygransoStruct").pygransoStruct


def norm_and_gradient(plant: Plant, K: Matrix) -> tuple[float, Matrix]:
    """For state feedback in discrete time."""
    if not plant.is_stabilized_by(K):
        return np.inf, np.zeros_like(K)
    a, b, c, _ = loop = plant.close(K)
    J, frequency = slicot.ab13dd(plant, loop)
    X = np.linalg.inv(np.exp(1j * frequency) * np.eye(len(a)) - a)
    U, _, Vh = np.linalg.svd(c @ X @ b, full_matrices=False)
    pull = (c @ X @ plant.B + plant.D12).T @ U[:, 0].conj()
    return J, -np.outer(pull, X @ b @ Vh[0].conj()).real


def minimize(plant: Plant, K0: Matrix, goal: float, time_limit: float) -> float:
    """The J at which PyGRANSO stops. It is told the goal, and spared any proof."""

    def column(matrix: Matrix) -> torch.Tensor:
        return torch.from_numpy(matrix.reshape(-1, 1).copy())

    def objective(variables: pygransoStruct) -> list[object]:
        J, gradient = norm_and_gradient(plant, variables.K.detach().numpy())
        return [J, column(gradient), None, None, None, None]

    torch.set_num_threads(1)
    options = pygransoStruct()
    vars(options).update(
        x0=column(K0),
        globalAD=False,
        fvalquit=goal,
        maxclocktime=time_limit,
        maxit=10**6,
        print_level=0,
        quadprog_info_msg=False,
    )
    return float(pygranso({"K": list(K0.shape)}, objective, options).best.f)
