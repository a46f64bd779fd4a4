"""A job that misses its goals has failed, and still has the nearest controller to show."""

import json
import time
from multiprocessing import Pipe

import pytest

from solvers import SynthesisFailed, make_problem, synthesize, verify_certificate
from tests.worker.jobs import PAPER, new_job
from worker import solving
from worker.attempt import Attempt
from worker.orders import Began, Order, Step


@pytest.mark.parametrize("code", ["goals_not_met", "goals_impossible"])
def test_it_fails_with_its_code_and_keeps_its_result_and_proof(code, store, leases, monkeypatch):
    shortfall = SynthesisFailed("the limit is out of reach")
    shortfall.code, shortfall.result = code, synthesize(make_problem(**PAPER))

    def fall_short(*_, **__):
        raise shortfall

    monkeypatch.setattr(solving, "synthesize", fall_short)
    lease = leases.claim(store.submit(new_job()).id)
    ends = Pipe()
    outcome = solving._outcome(Order(lease.job_id, lease.request), ends[0], memory_mib=512)
    leases.finish(lease, outcome, ["", ""])

    job = store.get(lease.job_id)
    assert not outcome.faulty
    assert (job.status, job.error) == ("failed", {"code": code, "detail": str(shortfall)})
    assert job.result["K"] == shortfall.result.K.tolist()
    assert verify_certificate(json.loads(store.certificate(job.id))) == []


class Stuck:
    """A solver that reports one gain, and then neither ends its search nor proves it."""

    def __init__(self, has_requirements):
        began = Began("gs", 3, 1, "discrete", None, has_requirements)
        self._said = iter([began, Step(0, 1, "{}", 9.0, [[1.0, 0.0, -2.0]], None)])

    def listen(self, seconds):
        time.sleep(seconds)
        return self._said

    def give(self, order): ...

    def rest(self): ...


@pytest.mark.parametrize(("required", "status"), [(True, "failed"), (False, "succeeded")])
def test_requirements_that_nobody_checked_are_not_met(required, status, store, leases_with):
    leases = leases_with(certificate_seconds=0.01)
    lease = leases.claim(store.submit(new_job(time_limit=0.01)).id)
    Attempt(lease, leases, Stuck(required)).run()
    job = store.get(lease.job_id)
    assert (job.status, job.result["J"]) == (status, 9.0)
    assert not required or job.error["code"] == "goals_not_met"
