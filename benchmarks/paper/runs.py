"""Requests go to the service as one batch, and come back as curves."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from tqdm import tqdm

from benchmarks.paper.problems import Request
from hinf import Client, Result
from solvers import make_problem
from solvers.analysis.norm import peak
from solvers.arrays import Vector


@dataclass(frozen=True)
class Run:
    request: Request
    result: Result
    trace: list[dict[str, Any]]

    def column(self, name: str) -> Vector:
        return np.array([row[name] for row in self.trace], float)

    @cached_property
    def J(self) -> Vector:
        """Each iterate's true norm. The trace of a model-free run has only the estimate."""
        if self.result.method != "model_free_ns":
            return self.column("J")
        (plant,) = make_problem(*(self.request[name] for name in "ABQR")).plants
        return np.array([peak(plant, K).J for K in self.column("K")])


RunOf: TypeAlias = Callable[[Request], Run]


def run_batch(client: Client, requests: Iterable[Request]) -> RunOf:
    """Wait for every request's run. One that several figures show is made only once."""
    distinct = {json.dumps(request): request for request in requests}
    _, jobs = client.submit_batch(distinct.values())
    runs = {
        key: Run(distinct[key], job.result(), job.trace())
        for key, job in zip(distinct, tqdm(jobs, unit="job", disable=None), strict=True)
    }
    return lambda request: runs[json.dumps(request)]
