"""The client against the real service."""

import asyncio
import pickle
import subprocess
import sys

import control
import numpy as np
import pytest
import scipy.signal
import scipy.sparse

import hinf
from hinf import AsyncClient, Client, InvalidInput, JobFailed, NotFound, WaitTimeout
from hinf.files import read_problem
from solvers import verify_certificate
from tests.hinf.plants import ARRAYS, OPTIMUM, PAPER, UNSTABILIZABLE, endless, write_json

A, B, Q, R = ARRAYS.values()


@pytest.fixture
def client(service_url):
    with Client(service_url) as client:
        yield client


def test_importing_the_client_loads_nothing_beyond_httpx_and_numpy():
    script = """
import sys, httpx, numpy
before = {name.partition(".")[0] for name in sys.modules} | sys.stdlib_module_names
from hinf import Client
print({name.partition(".")[0] for name in sys.modules} - before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "{'hinf'}\n"


def test_arrays_give_a_typed_result_whose_gain_stabilizes(client):
    result = client.synthesize(scipy.sparse.csr_array(A), B.ravel(), Q, np.int64(1))
    assert np.abs(np.linalg.eigvals(A - B @ result.K)).max() < 1
    assert result.lower_bound <= result.J < result.upper_bound
    assert (round(result.J, 6), result.optimal) == (OPTIMUM, True)


def test_evaluating_the_returned_gain_gives_its_norm(client):
    result = client.synthesize(PAPER)
    assert pytest.approx(result.J, rel=1e-9) == client.evaluate(PAPER, K=result.K).J


@pytest.mark.parametrize(("dt", "time"), [(0, "continuous"), (0.1, "discrete"), (True, "discrete")])
def test_a_model_brings_its_time_domain(client, dt, time):
    understood = client.validate(control.ss(A, B, np.eye(3), 0, dt), Q, R)
    assert understood == client.validate(PAPER, time=time)


def test_what_a_model_leaves_open_is_asked(client):
    with pytest.raises(InvalidInput, match='outputs="measured"'):
        client.validate(control.ss(A, B, [[1, 1, 1]], 0, 1), Q, R)
    with pytest.raises(InvalidInput, match="dt is None"):
        client.validate(control.ss(A, B, np.eye(3), 0, None), Q, R)
    with pytest.raises(InvalidInput, match="makes it continuous"):
        client.validate(control.ss(A, B, np.eye(3), 0), Q, R, time="discrete")
    with pytest.raises(InvalidInput, match=r"control\.ss\(\)"):
        client.validate(control.tf(1, [1, 1]), Q, R)
    model = control.ss(A, B, [[1, 1, 1]], 0, 1)
    assert client.validate(model, Q, R, outputs="measured")["C2"] == [[1, 1, 1]]


def test_a_refusal_carries_every_fault(client):
    with pytest.raises(InvalidInput, match="needs 3 rows") as refusal:
        client.synthesize(A, B[:2], Q, R, tolerance=np.nan)
    assert refusal.value.status == 422
    assert {fault.pointer for fault in refusal.value.faults} == {"/B", "/tolerance"}


def test_a_complex_matrix_is_not_cut_to_its_real_part(client):
    with pytest.raises(InvalidInput, match="complex"):
        client.synthesize(A + 1j, B, Q, R)


def test_a_job_with_no_gain_raises_with_the_reason(client):
    with pytest.raises(JobFailed, match="stabilizing") as failure:
        client.synthesize(UNSTABILIZABLE)
    assert failure.value.code == "synthesis_failed"
    assert client.job(failure.value.job_id).state().status == "failed"


def test_a_job_can_be_followed_and_cancelled_and_keeps_its_gain(client):
    job = client.submit(endless())
    seen = next(state.progress for state in job.follow() if state.progress)
    with pytest.raises(WaitTimeout):
        job.wait(0.1)
    job.cancel()
    result = job.result()
    assert (result.stop_reason, result.K.shape) == ("cancelled", (5, 20))
    assert result.J <= seen.J * (1 + 1e-9)


def test_a_job_gives_its_trace_and_its_proof_until_it_is_deleted(client, monkeypatch):
    monkeypatch.setattr("hinf.client.attachments.TRACE_PAGE", 4)
    job = client.submit(PAPER, method="gs", max_iterations=10)
    assert job.result().iterations == 10
    assert [row["iteration"] for row in job.trace()] == list(range(11))
    assert [row["iteration"] for row in job.trace(after=8)] == [9, 10]
    assert verify_certificate(job.certificate()) == []
    job.delete()
    with pytest.raises(NotFound):
        job.state()


def test_the_same_key_gives_the_same_job(client):
    first, second = (client.submit(PAPER, idempotency_key="order 17") for _ in range(2))
    assert first.id == second.id != client.submit(PAPER).id


def test_a_batch_keeps_its_order_and_lists_newest_first(client, monkeypatch):
    monkeypatch.setattr("hinf.client.calls.PAGE", 2)
    batch, jobs = client.submit_batch(ARRAYS | {"R": R * weight} for weight in (1, 2, 4))
    norms = [job.result().J for job in jobs]
    assert norms == sorted(set(norms))
    assert client.batch_counts(batch)["succeeded"] == 3
    assert [state.id for state in client.jobs(limit=3)] == [job.id for job in reversed(jobs)]


def test_a_refused_batch_says_which_problem_is_at_fault(client):
    with pytest.raises(InvalidInput, match="/problems/1/R"):
        client.submit_batch([PAPER, PAPER | {"R": -1}])


def test_the_async_client_gives_the_same_answers(client):
    async def run():
        async with AsyncClient(client.url) as other:
            job = await other.submit(PAPER)
            last = [state async for state in job.follow()][-1]
            calls = other.synthesize(A, B, Q, R), other.methods(), other.ready()
            return last.result, *await asyncio.gather(*calls)

    followed, result, methods, ready = asyncio.run(run())
    assert followed.J == result.J == client.synthesize(PAPER).J
    assert (methods, ready) == (client.methods(), True)


def test_a_file_or_a_list_of_models_is_refused_with_the_way_to_send_it(client, tmp_path):
    path = write_json(tmp_path / "plant.json")
    for file in (path, str(path), read_problem(path)):
        with pytest.raises(InvalidInput, match="read_problem"):
            client.synthesize(file)
    with pytest.raises(InvalidInput, match="as its matrices"):
        client.synthesize({"plants": [control.ss(A, B, np.eye(3), 0, True)]}, Q=Q, R=R)


def test_plants_that_bring_their_own_dynamics_need_no_common_ones(client):
    assert pytest.approx(OPTIMUM) == client.synthesize(plants=[{"A": A, "B": B}], Q=Q, R=R).J


def test_a_failed_save_names_the_file_that_was_asked_for(client, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/K\.mat"):
        client.synthesize(PAPER).save(tmp_path / "absent" / "K.mat")


def test_a_result_gives_what_its_job_has_even_after_its_client(service_url):
    async def run():
        async with AsyncClient(service_url) as other:
            return await other.synthesize(PAPER, method="gs", max_iterations=3, name="kept")

    with Client(service_url, api_key="not for pickles") as client:
        understood = client.validate(PAPER, method="gs", max_iterations=3, name="kept")
        pickled = pickle.dumps(client.synthesize(understood))
    assert b"not for pickles" not in pickled
    for result in (pickle.loads(pickled), asyncio.run(run())):
        assert verify_certificate(result.certificate()) == []
        assert result.certificate()["K"] == result.K.tolist()
        assert (result.request(), len(result.trace())) == (understood, 4)


def test_the_service_takes_systems_and_gives_what_this_process_does(client):
    s = control.tf("s")
    loop = {"G": 1 / (s + 1) ** 2, "W1": scipy.signal.lti([0.5, 1], [1, 0.01]), "W2": 0.1}
    there, here = client.synthesize(**loop), hinf.synthesize(**loop)
    assert there.document | {"seconds": 0} == here.document | {"seconds": 0}
    assert there.certificate() == here.certificate()
    assert client.norm(loop["G"] * 3).J == hinf.norm(loop["G"] * 3).J == pytest.approx(3)
    _, (job,) = client.submit_batch([loop])
    assert job.result().J == here.J


@pytest.mark.parametrize("here", [True, False])
def test_a_missed_requirement_raises_with_the_nearest_controller(client, here):
    goals = [{"kind": "gain", "outputs": [3]}, {"kind": "gain", "limit": OPTIMUM - 0.1}]
    with pytest.raises(JobFailed) as failure:
        (hinf if here else client).synthesize(PAPER, goals=goals, max_iterations=20)
    nearest = failure.value.result
    assert (failure.value.code, nearest.goals[1].met) == ("goals_impossible", False)
    assert np.abs(np.linalg.eigvals(A - B @ nearest.K)).max() < 1
    assert verify_certificate(nearest.certificate()) == []
