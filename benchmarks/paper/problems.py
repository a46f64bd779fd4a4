"""The paper's plants, each with the gain that its searches start from."""

import json
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from benchmarks.plants import paper_problem
from solvers import make_problem

Request: TypeAlias = dict[str, Any]

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(states: int, inputs: int) -> Request:
    return dict(json.loads((EXAMPLES / f"paper-{states}x{inputs}.json").read_text()))


def random_case(states: int, inputs: int, seed: int) -> Request:
    """The paper says only that K0 is random and stabilizes, which a blind draw seldom does.

    So K0 is the LQR gain plus a Gaussian matrix, halved until the loop is stable.
    """
    plant = paper_problem(states, inputs, seed)
    A, B, Q, R = (plant[name] for name in "ABQR")
    problem = make_problem(A, B, Q, R)
    lqr = problem.time.lqr(A, B, Q, R)
    offset = np.random.default_rng([seed, 1]).standard_normal(lqr.shape)
    while problem.growth(lqr + offset) >= 1:
        offset /= 2
    return {name: matrix.tolist() for name, matrix in (plant | {"K0": lqr + offset}).items()}
