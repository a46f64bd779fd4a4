"""A job that misses its goals has failed, and still has the nearest controller to show."""

import json
from multiprocessing import Pipe

import pytest

from solvers import SynthesisFailed, make_problem, synthesize, verify_certificate
from tests.worker.jobs import PAPER, new_job
from worker import solving
from worker.orders import Order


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
