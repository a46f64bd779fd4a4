"""Plants, and their closed loops as python-control works them out."""

import control
import numpy as np

CART_POLE = {
    "A": [[0, 1, 0, 0], [0, -0.1818, 2.6727, 0], [0, 0, 0, 1], [0, -0.4545, 31.1818, 0]],
    "B": [[0], [1.8182], [0], [4.5455]],
    "Q": np.eye(4),
    "R": [[1]],
    "time": "continuous",
}

DRIVE = {
    "A": [[0, 1, 0, 0], [-4, -0.1, 4, 0.1], [0, 0, 0, 1], [2, 0.05, -2, -0.05]],
    "B": [[0], [1], [0], [0]],
    "B1": [[0], [0], [0], [0.5]],
    "C1": [[0, 0, 1, 0], [0, 0, 0, 0]],
    "D12": [[0], [1]],
    "time": "continuous",
}


def random_plant(seed, time, inputs):
    rng = np.random.default_rng(seed)
    A, B = 0.6 * rng.standard_normal((4, 4)), rng.standard_normal((4, inputs))
    return {"A": A, "B": B, "Q": np.eye(4), "R": np.eye(inputs), "time": time}


def matrices(plant):
    """Every general matrix. Q and R must be diagonal."""
    given = {name: np.array(M, float) for name, M in plant.items() if name[0] in "ABCDQR"}
    n, m = given["B"].shape
    if "Q" in given:
        roots = np.diag(np.sqrt(np.append(given["Q"].diagonal(), given["R"].diagonal())))
        given |= {"C1": roots[:, :n], "D12": roots[:, n:]}
    given = {"B1": np.eye(n), "C2": np.eye(n)} | given
    w, z, y = given["B1"].shape[1], len(given["C1"]), len(given["C2"])
    shapes = {"D11": (z, w), "D12": (z, m), "D21": (y, w), "D22": (y, m)}
    return {name: np.zeros(shape) for name, shape in shapes.items()} | given


def step_of(plant):
    return 0 if plant["time"] == "continuous" else 1


def controller(K, inputs, step):
    K = np.array(K)
    m, p = inputs, K.shape[1] - (len(K) - inputs)
    return control.ss(K[m:, p:], K[m:, :p], K[:m, p:], K[:m, :p], step)


def input_loop(plant, K):
    M, step = matrices(plant), step_of(plant)
    process = control.ss(M["A"], M["B"], M["C2"], M["D22"], step)
    return controller(K, process.ninputs, step) * process


def closed_loop(plant, K):
    M, step = matrices(plant), step_of(plant)
    B, C = np.hstack([M["B1"], M["B"]]), np.vstack([M["C1"], M["C2"]])
    D = np.block([[M["D11"], M["D12"]], [M["D21"], M["D22"]]])
    y, u = M["D22"].shape
    return control.ss(M["A"], B, C, D, step).lft(-controller(K, u, step), u, y)


def norm_of(plant, K):
    return control.linfnorm(closed_loop(plant, K), 1e-12)[0]
