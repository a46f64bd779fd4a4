"""Leases, fencing and the reaper, with the test in the part of the workers."""

import time

import pytest

from tests.stack import eventually
from tests.worker.jobs import new_job
from worker.connection import QUEUE
from worker.errors import NotFound
from worker.orders import Outcome

JOB = new_job()
SEARCH = new_job(method="gs")
NO_NEWS = ["", ""]
IN_TRANSIT_SECONDS = 2.1


def lapse(stack, job_id):
    stack.redis.zadd("hinf:running", {job_id: 0})


def test_a_message_that_arrives_twice_starts_one_attempt(store, leases):
    job = store.submit(JOB)
    assert leases.claim(job.id).request == JOB.request
    assert leases.claim(job.id) is None
    assert store.get(job.id).attempts == 1


def test_a_worker_that_lost_its_lease_can_write_nothing(store, leases, stack):
    job = store.submit(JOB)
    leases.sweep()
    stale = leases.claim(job.id)
    leases.report(stale, ['{"J": 9}', "[[9]]", 0, "old 0", 1, "old 1"])
    lapse(stack, job.id)
    leases.sweep()
    fresh = leases.claim(job.id)
    assert (store.get(job.id).progress, store.first_gain(job.id)) == (None, None)

    assert leases.report(fresh, [*NO_NEWS, 0, "new 0"]) == "held"
    assert leases.report(stale, [*NO_NEWS, 2, "old 2"]) == "lost"
    leases.release(stale)
    leases.finish(stale, Outcome('"old"'), NO_NEWS)
    leases.finish(fresh, Outcome('"new"'), NO_NEWS)
    leases.finish(fresh, Outcome('"again"'), NO_NEWS)

    job = store.get(job.id)
    assert (job.status, job.result, job.attempts) == ("succeeded", "new", 2)
    assert store.trace(job.id).rows == ["new 0"]


def test_a_report_that_is_repeated_adds_no_rows(store, leases):
    lease = leases.claim(store.submit(JOB).id)
    rows = [item for n in range(3000) for item in (n, f"row {n}")]
    for _ in range(2):
        leases.report(lease, [*NO_NEWS, *rows])
    assert store.trace(lease.job_id, limit=10_000).rows == rows[1::2]


def test_reports_keep_a_lease_and_silence_loses_it(store, leases_with):
    leases = leases_with(lease_seconds=2)
    kept, silent = (leases.claim(job_id) for job_id in store.submit_batch([JOB] * 2).jobs)

    def requeued():
        assert leases.report(kept, NO_NEWS) == "held"
        leases.sweep()
        return store.get(silent.job_id).status == "queued"

    eventually(requeued)
    assert store.get(kept.job_id).status == "running"


def test_after_an_outage_every_lease_gets_a_grace_period(store, leases_with, stack):
    leases = leases_with(lease_seconds=1)
    lease = leases.claim(store.submit(JOB).id)
    leases.sweep()
    stack.stop_store()
    time.sleep(1.1)
    stack.start_store()
    leases.sweep()
    assert leases.report(lease, NO_NEWS) == "held"


def test_a_job_fails_after_too_many_losses_but_hand_backs_do_not_count(store, leases_with):
    leases, job = leases_with(max_attempts=2), store.submit(JOB)
    for loss in ["", "", "the first loss", "", "the second loss"]:
        leases.release(leases.claim(job.id), loss)
    job = store.get(job.id)
    assert (job.status, job.attempts, job.error["code"]) == ("failed", 5, "worker_lost")
    assert "the second loss" in job.error["detail"]


def test_a_cancelled_job_is_not_run_again_when_its_worker_is_lost(store, leases):
    lease = leases.claim(store.submit(JOB).id)
    assert store.cancel(lease.job_id).status == "running"
    assert leases.report(lease, NO_NEWS) == "cancelled"
    leases.release(lease, "lost")
    assert store.get(lease.job_id).status == "cancelled"


def test_a_message_is_sent_again_only_when_it_must_be_lost(store, leases, stack):
    ids = store.submit_batch([JOB] * 3).jobs
    eventually(lambda: stack.redis.llen(QUEUE) == 3)
    time.sleep(IN_TRANSIT_SECONDS)
    assert leases.sweep() == [], "age alone is no reason"

    leases.claim(ids[1], int(stack.redis.zscore("hinf:queued", ids[1])))
    assert [job_id for job_id, _ in leases.sweep()] == [ids[0]], "a later message arrived"

    stack.redis.delete(QUEUE)
    assert ids[2] in dict(leases.sweep()), "no message is left"


def test_only_ended_jobs_expire(store, leases_with):
    leases = leases_with(retention_seconds=0.001)
    ended, running, queued = store.submit_batch([JOB] * 3).jobs
    leases.claim(running)
    store.cancel(ended)
    time.sleep(0.01)
    leases_with().sweep()
    assert store.get(ended).ended
    leases.sweep()
    assert [job.id for job in store.jobs().jobs] == [queued, running]
    with pytest.raises(NotFound):
        store.get(ended)


def test_a_job_of_a_later_format_is_left_to_a_newer_worker(store, leases, stack):
    job = store.submit(JOB)
    stack.redis.hset(f"hinf:job:{job.id}", "format", 2)
    assert (leases.claim(job.id), leases.pick(0, "0")) == (None, None)
    assert store.get(job.id).status == "queued"


def test_the_short_lane_is_offered_sure_jobs_first_then_the_newest_and_no_batch_of_searches(
    store, leases
):
    sure, older, newer = (store.submit(job).id for job in (JOB, SEARCH, SEARCH))
    store.submit_batch([SEARCH])
    assert leases.pick(60, "0") is None, "a worker may yet take them"
    offers = list(iter(lambda: leases.pick(0, "0"), None))
    assert [offer.job_id for offer in offers] == [sure, newer, older]
    assert store.figures().queued == 4


def test_after_a_failed_trial_the_short_lane_passes_over_older_searches(store, leases):
    sure, _, _ = (store.submit(job).id for job in (JOB, SEARCH, SEARCH))
    first, failed = leases.pick(0, "0"), leases.pick(0, "0")
    assert (first.job_id, leases.pick(0, failed.ticket)) == (sure, None)
    later = store.submit(SEARCH)
    assert leases.pick(0, failed.ticket).job_id == later.id
