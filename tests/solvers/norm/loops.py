"""Plants that come with a stabilizing gain, and the response by its definition."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers import make_problem
from solvers.problem.time_domain import INFINITE_FREQUENCY
from tests.solvers.certificate.cases import TIMES, random_request, solved

each_time = pytest.mark.parametrize("time", TIMES)
ZERO = np.zeros((1, 1))


def plant_of(**request):
    return make_problem(**request).plants[0]


def open_loop(time, A, B1, C1, D11=None, **more):
    """A plant that is closed by the gain ZERO."""
    n = len(A)
    plant = plant_of(A=A, B=np.eye(n), B1=B1, C1=C1, D11=D11, time=time, **more)
    none = {
        "B": np.zeros((n, 1)),
        "C2": np.zeros((1, n)),
        "D21": plant.D21[:1],
        "D12": plant.D12[:, :1],
    }
    return replace(plant, **none, stated={**plant.stated, **none})


def unimodular(rng, size):
    """A matrix of small integers, and its inverse, which has integers too."""
    lower = np.eye(size) + np.tril(rng.integers(-1, 2, (size, size)), -1)
    upper = np.eye(size) + np.triu(rng.integers(-1, 2, (size, size)), 1)
    return lower @ upper, np.linalg.inv(lower @ upper).round()


def dense(rng, time, states):
    """A stable matrix with Gaussian entries."""
    a = rng.standard_normal((states, states)) / np.sqrt(states)
    poles = np.linalg.eigvals(a)
    if time == "discrete":
        return a * rng.uniform(0.5, 0.95) / np.abs(poles).max()
    return a - (poles.real.max() + rng.uniform(0.05, 0.5)) * np.eye(states)


def resonant(rng, time, states):
    """A stable matrix whose modes have damping from 1e-5 to 1e-2, on random orthogonal axes."""
    frequencies = rng.uniform(0.2, 3, states // 2)
    damping = 10 ** rng.uniform(-5, -2, states // 2)
    modes = [w * np.array([[-z, 1], [-1, -z]]) for w, z in zip(frequencies, damping, strict=True)]
    a = linalg.block_diag(*modes, -np.eye(states % 2))
    axes = np.linalg.qr(rng.standard_normal((states, states)))[0]
    return axes @ (linalg.expm(a) if time == "discrete" else a) @ axes.T


def loop(seed, time, states, kind="general", dynamics=dense):
    """A plant and a gain K, whose closed loop has the given dynamics.

    The kinds: `core` has Q and R; `proper` has B1, C1, D12 and C2; `general` has D11 and D21 too.
    """
    rng = np.random.default_rng([seed, states])
    draw = rng.standard_normal
    inputs, measurements, disturbances, outputs = rng.integers(1, 5, 4)
    request = {"B": draw((states, inputs)), "Q": np.eye(states), "R": np.eye(inputs)}
    if kind != "core":
        request = {
            "B": request["B"],
            "B1": draw((states, disturbances)),
            "C1": draw((outputs, states)),
            "D12": draw((outputs, inputs)),
            "C2": draw((measurements, states)),
        }
    if kind == "general":
        request |= {"D11": draw((outputs, disturbances)), "D21": draw((measurements, disturbances))}
    C2 = request.get("C2", np.eye(states))
    K = draw((inputs, len(C2))) / states
    return plant_of(A=dynamics(rng, time, states) + request["B"] @ K @ C2, time=time, **request), K


@cache
def optimal_loop(seed, time, states, tolerance):
    """State feedback within `tolerance` of the optimum, where the response is nearly flat."""
    request = random_request(seed, time, states, max(2, states // 3))
    if time == "continuous":  # a stable plant, whose optimal gain is finite
        request["A"] = dense(np.random.default_rng(seed), time, states)
    return plant_of(**request), solved(request, method="riccati", tolerance=tolerance).K


def around(K, radius, count, seed=0):
    """Gains whose entries differ from K's by about `radius` times its largest."""
    return K + radius * np.abs(K).max() * np.random.default_rng(seed).normal(size=(count, *K.shape))


def slicot_norms(plant, gains):
    return np.array([slicot.norm(plant, K) for K in gains])


def gain_at(plant, K, frequency):
    """σ_max at one frequency, from the plant's equations for x and u solved together."""
    frequency = INFINITE_FREQUENCY if frequency is None else frequency
    z = np.exp(1j * frequency) if plant.time.name == "discrete" else 1j * frequency
    equations = [[z * np.eye(plant.states) - plant.A, -plant.B], [K @ plant.C2, np.eye(len(K))]]
    signals = np.linalg.solve(np.block(equations), np.vstack([plant.B1, -K @ plant.D21]))
    return np.linalg.norm(np.hstack([plant.C1, plant.D12]) @ signals + plant.D11, 2)
