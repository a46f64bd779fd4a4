"""Plants, and their closed loops as python-control works them out."""

import json

import control
import numpy as np
from scipy import linalg, optimize, signal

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
    return gain_of(closed_loop(plant, K))


NOISY_DRIVE = DRIVE | {
    "B1": [[0, 0], [0, 0], [0, 0], [0.5, 0]],
    "C2": [[0, 0, 1, 0]],
    "D21": [[0, 0.1]],
}

LAG = "1/((s+1)*(0.5*s+1)*(0.1*s+1))"


def h2_of(system):
    """By scipy's Lyapunov solvers."""
    A, B, C, D = system.A, system.B, system.C, system.D
    if system.dt:
        return np.sqrt(np.trace(C @ linalg.solve_discrete_lyapunov(A, B @ B.T) @ C.T + D @ D.T))
    assert not D.any()
    return np.sqrt(np.trace(C @ linalg.solve_continuous_lyapunov(A, -B @ B.T) @ C.T))


def gain_of(system):
    """By a sweep, with each maximum refined. SLICOT's norm fails on some of these loops."""
    A, B, C, D = control.ssdata(system)

    def gains(heights):
        s = 1j * 10.0 ** np.atleast_1d(heights)[:, None, None]
        points = (1 + s) / (1 - s) if system.dt else s
        response = C @ np.linalg.solve(points * np.eye(len(A)) - A, B) + D
        return np.linalg.norm(response, 2, axis=(1, 2))

    grid = np.linspace(-9, 13, 1500)
    swept = gains(grid)
    summits = [
        -optimize.minimize_scalar(
            lambda h: -gains(h)[0], bounds=grid[[i - 1, i + 1]], options={"xatol": 1e-9}
        ).fun
        for i in signal.find_peaks(swept, prominence=1e-9 * swept.max())[0]
    ]
    return max([swept.max(), *summits])


def pole_figures(poles, step=0):
    s = np.log(poles.astype(complex)) / step if step else poles
    return {"decay": -s.real.max(), "damping": (-s.real / abs(s)).min(), "speed": abs(s).max()}


def disk_of(loop):
    identity = np.eye(loop.ninputs)
    S = control.feedback(control.ss([], [], [], identity, loop.dt), loop)
    return 1 / gain_of(S - control.ss([], [], [], identity / 2, loop.dt))


def value_of(goal, plant, K):
    """A goal's value on a plant that is given by its matrices."""
    loop = closed_loop(plant, K)
    if goal["kind"] == "poles":
        had = pole_figures(loop.poles(), step_of(plant))
        ratios = [goal[name] / had[name] for name in ("decay", "damping") if name in goal]
        return max(had["speed"] / goal.get("speed", np.inf), *ratios, 0)
    if goal["kind"] == "margins":
        gain, phase = 10 ** (goal.get("gain_db", 0) / 20), np.radians(goal.get("phase_deg", 0))
        return max(2 * (gain - 1) / (gain + 1), 2 * np.tan(phase / 2)) / disk_of(
            input_loop(plant, K)
        )
    if goal["kind"] == "stable_controller":
        poles = controller(K, np.shape(plant["B"])[1], 0).poles()
        return abs(poles).max() if step_of(plant) else poles.real.max()
    z, w = goal.get("outputs", slice(None)), goal.get("inputs", slice(None))
    channel = control.ss(loop.A, loop.B[:, w], loop.C[z], loop.D[z][:, w], loop.dt)
    return goal.get("weight", 1) * (h2_of if goal["kind"] == "h2" else gain_of)(channel)


def published(result):
    """The certificate, as it reads from a file."""
    return json.loads(json.dumps(result.certificate.document()))
