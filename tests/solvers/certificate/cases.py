"""Small requests of every kind, and references that share no code with the product."""

import json
from pathlib import Path

import numpy as np
import slycot

from solvers import Settings, evaluate, make_problem, synthesize
from solvers.certificate import Prover
from solvers.goals.norm import Norm

TIMES = ("discrete", "continuous")
EXAMPLES = Path(__file__).parents[3] / "examples"
PAPER_OPTIMA = {"paper-3x1": 7.357414, "paper-4x2": 43.258231}


def paper(name="paper-3x1"):
    request = json.loads((EXAMPLES / f"{name}.json").read_text())
    return {key: np.array(request[key], float) for key in "ABQR"}


def random_request(seed, time="discrete", states=5, inputs=2):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((states, states))
    if time == "discrete":
        A *= 1.2 / np.abs(np.linalg.eigvals(A)).max()
    B = rng.standard_normal((states, inputs))
    return {"A": A, "B": B, "Q": np.eye(states), "R": np.eye(inputs), "time": time}


def general_request(seed, time, *, D11=False):
    """A tall B1, and an output that mixes the state with the input."""
    rng = np.random.default_rng(seed + 1000)
    request = {k: v for k, v in random_request(seed, time).items() if k not in "QR"}
    shapes = {"B1": (5, 2), "C1": (8, 5), "D12": (8, 2)} | ({"D11": (8, 2)} if D11 else {})
    return request | {name: rng.standard_normal(shape) for name, shape in shapes.items()}


def solved(request, **settings):
    return synthesize(make_problem(**request), Settings(**settings))


def evaluated(request, K):
    return evaluate(make_problem(**request), K)


def certified_at(problem, K, J):
    """The certificate of a gain whose norm is said to be J."""
    witnesses = [Norm(plant).witnesses(K, J) for plant in problem.plants]
    return Prover(problem, 1e-6).certify(K, [J], witnesses)


def as_json(value):
    """As it is after a trip through a file."""
    return json.loads(json.dumps(value, default=np.ndarray.tolist, allow_nan=False))


def slicot_norm(request, K):
    """The worst closed-loop norm by AB13DD, of a gain that must stabilize."""
    norms = []
    for plant in make_problem(**request).plants:
        a, b, c, d = plant.close(np.asarray(K))
        poles, continuous = np.linalg.eigvals(a), plant.time.name == "continuous"
        assert (poles.real < 0 if continuous else abs(poles) < 1).all()
        shape = len(a), b.shape[1], len(c)
        flags = "C" if continuous else "D", "I", "S", "D"
        norms.append(slycot.ab13dd(*flags, *shape, a, np.eye(len(a)), b, c, d, 1e-12)[0])
    return max(norms)
