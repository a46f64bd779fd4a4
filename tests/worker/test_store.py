"""The submitting side of the store, on a real server with no workers."""

import asyncio
import json
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.stack import Stack, eventually
from tests.worker.jobs import OWNER, new_job, open_store
from worker import store as store_module
from worker.connection import QUEUE
from worker.errors import IdempotencyConflict, NotFound, QueueFull, StoreUnavailable
from worker.orders import Outcome

JOB = new_job()
NO_NEWS = ["", ""]


def test_a_job_is_queued_and_its_message_holds_json_with_no_part_of_the_problem(store, stack):
    job = store.submit(new_job(name="Größe\t'\""))
    assert (job.status, job.attempts, job.name) == ("queued", 0, "Größe\t'\"")
    assert store.get(job.id) == job
    message = json.loads(eventually(lambda: stack.redis.lindex(QUEUE, 0)))
    assert message["content-type"] == "application/json"
    assert message["headers"]["argsrepr"].startswith(f"('{job.id}', ")


@pytest.mark.parametrize(
    "call", ["get", "trace", "certificate", "request", "first_gain", "cancel", "delete"]
)
def test_another_owners_job_is_not_found(store, call):
    job = store.submit(JOB)
    with pytest.raises(NotFound):
        getattr(store, call)(job.id, owner="another")
    assert store.get(job.id) == job


def test_lists_batches_and_idempotency_keys_belong_to_one_owner(store):
    batch = store.submit_batch([JOB], "key")
    assert store.jobs(owner="another").jobs == []
    assert store.submit_batch([JOB], "key", owner="another").id != batch.id
    with pytest.raises(NotFound):
        store.batch(batch.id, owner="another")


def test_concurrent_repeats_of_a_key_make_one_job(store):
    async def repeat():
        return await asyncio.gather(*(store.store.submit(OWNER, JOB, "key") for _ in range(50)))

    assert len({job.id for job in store.run(repeat())}) == 1
    assert store.figures().submitted == 1


def test_a_key_cannot_be_used_for_another_request_until_its_job_is_gone(store):
    job = store.submit(JOB, "key")
    with pytest.raises(IdempotencyConflict):
        store.submit(new_job(seed=1), "key")
    with pytest.raises(IdempotencyConflict):
        store.submit_batch([JOB], "key")
    store.delete(job.id)
    assert store.submit(new_job(seed=1), "key").id != job.id


def test_a_batch_that_does_not_fit_is_refused_whole(redis_url):
    with open_store(redis_url, max_queued_jobs=3) as store:
        store.submit(JOB)
        with pytest.raises(QueueFull, match="HINF_MAX_QUEUED_JOBS"):
            store.submit_batch([JOB] * 3)
        assert store.figures().queued == 1
        assert len(store.submit_batch([JOB] * 2).jobs) == 2


def test_a_batch_counts_its_jobs_by_status(store, leases):
    batch = store.submit_batch([JOB] * 5)
    store.cancel(batch.jobs[0])
    store.delete(batch.jobs[1])
    leases.claim(batch.jobs[2])
    leases.finish(leases.claim(batch.jobs[3]), Outcome("{}"), NO_NEWS)
    counts = {"queued": 1, "running": 1, "succeeded": 1, "failed": 0, "cancelled": 1}
    assert store.batch(batch.id) == replace(batch, counts=counts)


def test_pages_run_newest_first_and_new_jobs_do_not_shift_them(store):
    ids = store.submit_batch([JOB] * 5).jobs
    first = store.jobs(limit=3)
    store.submit(JOB)
    second = store.jobs(limit=3, cursor=first.next)
    assert [job.id for job in first.jobs + second.jobs] == ids[::-1]
    assert second.next is None
    store.cancel(ids[1])
    assert [job.id for job in store.jobs("cancelled").jobs] == [ids[1]]


def test_a_trace_is_read_in_pages_and_ends_only_with_its_job(store, leases):
    job = store.submit(JOB)
    lease = leases.claim(job.id)
    leases.report(lease, [*NO_NEWS, 0, "a", 1, "b", 4, "c"])
    assert (page := store.trace(job.id, limit=2)).rows == ["a", "b"]
    assert (page := store.trace(job.id, page.next)).rows == ["c"]
    assert store.trace(job.id, page.next).next == 4
    leases.finish(lease, Outcome("{}"), NO_NEWS)
    assert store.trace(job.id, 4).next is None


def test_cancelling_ends_a_queued_job_and_can_be_repeated(store, leases):
    job = store.cancel(store.submit(JOB).id)
    assert (job.status, job.ended) == ("cancelled", True)
    assert store.cancel(job.id) == job
    assert leases.claim(job.id) is None


def test_deleting_leaves_nothing_of_a_job_in_any_state(store, leases, stack):
    ids = [*store.submit_batch([JOB] * 2, "one").jobs, store.submit(JOB, "two").id]
    leases.report(leases.claim(ids[0]), ["{}", "[[1]]", 0, "row"])
    leases.finish(leases.claim(ids[1]), Outcome("{}", "{}"), NO_NEWS)
    for job_id in ids:
        store.delete(job_id)
    assert set(stack.redis.keys("hinf:*")) <= {QUEUE, "hinf:marks", "hinf:numbers", "hinf:totals"}


@pytest.mark.parametrize("event", ["cancel", "stop_waiting"])
def test_a_waiter_is_woken_and_does_not_poll(store, stack, monkeypatch, event):
    monkeypatch.setattr(store_module, "RECHECK_SECONDS", 1000)
    job = store.submit(JOB)

    async def wait():
        waiter = asyncio.create_task(store.store.wait(OWNER, job.id, 1000))
        await asyncio.sleep(0.3)
        if event == "cancel":
            await store.store.cancel(OWNER, job.id)
        else:
            store.store.stop_waiting()
        return await asyncio.wait_for(waiter, 30)

    assert store.run(wait()).status == ("cancelled" if event == "cancel" else "queued")


def test_a_store_that_is_down_refuses_and_comes_back_with_its_jobs(store, stack):
    job = store.submit(JOB)
    stack.stop_store()
    with pytest.raises(StoreUnavailable):
        store.submit(JOB)
    stack.start_store()
    assert store.get(job.id) == job
    assert store.submit(JOB).status == "queued"


def test_a_full_store_refuses_new_jobs_but_lets_old_ones_end_and_go(leases_with):
    large, ids = replace(JOB, request="x" * 200_000), []
    with Stack(store_memory_mib=8) as stack, open_store(stack.redis_url) as store:
        with pytest.raises(StoreUnavailable, match="full"):
            while len(ids) < 100:
                ids.append(store.submit(large).id)
        leases = leases_with(redis_url=stack.redis_url)
        leases.finish(leases.claim(ids[0]), Outcome("{}", "x" * 3_000_000), NO_NEWS)
        assert store.get(ids[0]).status == "succeeded"
        for job_id in ids:
            store.delete(job_id)

        def accepted():
            with suppress(StoreUnavailable):  # memory is freed in the background
                return store.submit(large)

        assert eventually(accepted).status == "queued"


def test_the_figures_follow_the_jobs(store, leases):
    ids = store.submit_batch([JOB] * 4).jobs
    leases.release(leases.claim(ids[0]))
    leases.finish(leases.claim(ids[1]), Outcome.failure("synthesis_failed", "why"), NO_NEWS)
    leases.claim(ids[2])
    leases.sweep()
    figures = store.figures()
    assert (figures.queued, figures.running, figures.workers) == (2, 1, 1)
    assert (figures.submitted, figures.retries) == (4, 1)
    assert figures.outcomes == {"succeeded": 0, "failed": 1, "cancelled": 0}
    assert (figures.waiting.buckets[-1], figures.solving.buckets[-1]) == (("+Inf", 3), ("+Inf", 1))
    leases.leave()
    assert store.figures().workers == 0
