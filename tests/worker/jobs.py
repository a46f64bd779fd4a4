"""Requests of known length, and a job store that a test can call without `await`."""

import asyncio
import json
from contextlib import contextmanager
from pathlib import Path

from benchmarks.plants import random_problem
from solvers import Settings, make_problem
from worker.config import QueueConfig
from worker.records import NewJob
from worker.store import JobStore

OWNER = "someone"

_EXAMPLE = json.loads((Path(__file__).parents[2] / "examples/paper-3x1.json").read_text())
PAPER = {name: _EXAMPLE[name] for name in ("A", "B", "Q", "R", "K0")}
OPTIMUM = 7.357414

ENDLESS = {
    "method": "goldstein",
    "options": {"schedule": "harmonic"},
    "time_limit": 600,
    "tolerance": 1e-9,
}
"""Steps of length δ/n do not reach the tolerance in any time that a test has."""


def new_job(plant=PAPER, name=None, **settings):
    return NewJob.of(name, make_problem(**plant), Settings(**settings))


def long_call(**settings):
    """A job that reports its start, then spends a long time in one call of the SDP solver."""
    return new_job(random_problem(30), method="lmi", **settings)


class Blocking:
    """Each method of `JobStore`, run to its end for `OWNER` unless `owner=` names another."""

    def __init__(self, store, runner):
        self.store, self.run = store, runner.run

    def __getattr__(self, name):
        method = getattr(self.store, name)
        return lambda *args, owner=OWNER, **keywords: self.run(method(owner, *args, **keywords))

    def figures(self):
        return self.run(self.store.figures())

    def rows(self, job_id):
        return [json.loads(row) for row in self.trace(job_id, limit=10**6).rows]


@contextmanager
def open_store(redis_url, **config):
    store = JobStore(QueueConfig(redis_url=redis_url, **config))
    with asyncio.Runner() as runner:
        runner.run(store.__aenter__())
        try:
            yield Blocking(store, runner)
        finally:
            runner.run(store.__aexit__())
