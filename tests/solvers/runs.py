"""Running a request and keeping its trace."""

import json

import numpy as np

from benchmarks import slicot
from solvers import Settings, make_problem, synthesize
from tests.solvers.certificate.cases import EXAMPLES

EXACT_SEARCHES = ("goldstein", "gs", "ns", "ingd", "bfgs")
"""Those that see the true J."""
SEARCHES = (*EXACT_SEARCHES, "model_free_ns")

SCALAR = {"A": 3, "B": 1, "Q": 1, "R": 1}
"""J = √(1 + K²) / (1 − |3 − K|), least at K = 3; in continuous time, √(1 + K²) / (K − 3)."""


def example(name="paper-3x1"):
    """One of the paper's problems, with the paper's K0."""
    request = json.loads((EXAMPLES / f"{name}.json").read_text())
    return {key: np.array(request[key], float) for key in ("A", "B", "Q", "R", "K0")}


def traced(request, **settings):
    """The result, and the rows of the trace with their gains."""
    rows = []
    result = synthesize(
        make_problem(**request),
        Settings(trace_gains=True, **settings),
        on_progress=lambda progress: rows.append(progress.iterate),
    )
    return result, rows


def column(rows, name):
    return np.array([getattr(row, name) for row in rows])


def true_norms(request, gains):
    """By SLICOT, the worst plant's norm for each gain; infinite where one is unstable."""
    plants = make_problem(**request).plants
    return np.array([max(slicot.norm(plant, K) for plant in plants) for K in gains])


def quick(method, **options):
    """Settings under which one iteration of a method takes little time."""
    brief = {"model_free_ns": {"window": 15}, "ingd": {"min_norm_steps": 20}}
    return {"method": method, "options": brief.get(method, {}) | options}
