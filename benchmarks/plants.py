"""The random plants that the figures are measured on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.arrays import Matrix

SPECTRAL_RADIUS = 1.2


def random_problem(states: int, inputs: int | None = None, seed: int = 0) -> dict[str, Matrix]:
    """Keywords for `make_problem`: a Gaussian, mildly unstable A, a Gaussian B, unit weights."""
    inputs = inputs or max(1, states // 4)
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((states, states))
    A *= SPECTRAL_RADIUS / np.abs(np.linalg.eigvals(A)).max()
    B = rng.standard_normal((states, inputs))
    return {"A": A, "B": B, "Q": np.eye(states), "R": np.eye(inputs)}


def paper_problem(states: int, inputs: int, seed: int = 0) -> dict[str, Matrix]:
    """The same, drawn as Guo and Hu draw them: A − I and B are uniform on [0, 1]."""
    rng = np.random.default_rng(seed)
    return {
        "A": np.eye(states) + rng.uniform(size=(states, states)),
        "B": rng.uniform(size=(states, inputs)),
        "Q": rng.uniform(1, 1.1) * np.eye(states),
        "R": rng.uniform(1, 1.5) * np.eye(inputs),
    }


def reweighted(plant: Mapping[str, Any], seed: int = 0) -> dict[str, Any]:
    """The plant with diagonal Q and R, whose entries are log-uniform from 0.1 to 10."""
    rng = np.random.default_rng(seed)
    Q, R = (np.diag(10 ** rng.uniform(-1, 1, size)) for size in np.shape(plant["B"]))
    return {**plant, "Q": Q, "R": R}
