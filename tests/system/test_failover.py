"""The primary is lost while jobs come in, and the service goes on with its replica."""

import signal
import socket
import threading
import time
from collections import Counter
from contextlib import contextmanager

import pytest

from tests.stack import Stack, eventually
from tests.system.calls import Caller
from tests.system.redises import PASSWORD, SENTINEL_PASSWORD, Redises
from tests.worker.jobs import ENDLESS, PAPER

pytestmark = pytest.mark.slow

RECOVERY_SECONDS = 10
SENDERS = 3


@contextmanager
def load(url):
    """Yields a growing list of (when it was answered, status, job). Batches of one job avoid the
    short lane, so each needs its Celery message."""
    answers, done = [], threading.Event()

    def send():
        with Caller(url) as caller:
            while not done.wait(0.15):
                answer = caller.post("/batches", json={"problems": [PAPER]})
                (job,) = answer.json().get("jobs", [None])
                answers.append((time.monotonic(), answer.status_code, job))

    senders = [threading.Thread(target=send) for _ in range(SENDERS)]
    for sender in senders:
        sender.start()
    try:
        yield answers
    finally:
        done.set()
        for sender in senders:
            sender.join()


def jobs_in(node):
    return set(node.admin.zrange("hinf:list:all:everyone", 0, -1))


def survives(stack, url, primary, replica, fail_over):
    stack.env |= {"HINF_REDIS_URL": url, "HINF_LEASE_SECONDS": "4"}
    stack.start("worker", "--workers=1")
    with Caller(stack.start_api()) as caller:
        eventually(lambda: caller.get("/ready").is_success)
        running = caller.start(PAPER | ENDLESS)
        with load(caller.base_url) as answers:
            eventually(lambda: len(jobs_in(replica)) > 10)
            caller.post(f"{running}/cancel")
            eventually(lambda: int(replica.admin.hget("hinf:totals", "succeeded") or 0))
            running = caller.start(PAPER | ENDLESS | {"time_limit": 2})
            eventually(lambda: running.removeprefix("/jobs/") in jobs_in(replica))
            replicated, failed_at = jobs_in(replica), time.monotonic()
            fail_over()
            eventually(lambda: replica.admin.info("replication")["role"] == "master")
            inherited = jobs_in(replica)

            def accepted_again():
                new = jobs_in(replica) - inherited
                return [when for when, _, job in answers if job in new]

            recovered_at = min(eventually(accepted_again))
            eventually(lambda: len(accepted_again()) > 10)

        print(f"jobs were accepted again after {recovered_at - failed_at:.1f} s")
        assert recovered_at - failed_at < RECOVERY_SECONDS
        assert {status for _, status, _ in answers} <= {202, 503}
        kept = jobs_in(replica)
        assert (
            replicated | {job for when, _, job in answers if job and when > recovered_at + 1}
            <= kept
        )
        statuses = Counter(caller.end(f"/jobs/{job}")["status"] for job in kept)
        assert statuses == {"succeeded": len(kept) - 1, "cancelled": 1}
        # The store counts each ending as it makes it, so a job that ended twice would show here.
        assert int(replica.admin.hget("hinf:totals", "succeeded")) == len(kept) - 1
        assert caller.get("/ready").is_success
    log = stack.log()
    assert [line for line in log if line["message"] == "died"] == []
    assert PASSWORD not in str(log) and SENTINEL_PASSWORD not in str(log)


@pytest.mark.parametrize(("fault", "tls"), [("killed", True), ("hung", False), ("planned", False)])
def test_sentinels_lead_to_the_new_primary(fault, tls):
    with Stack() as stack, Redises(stack.folder, tls=tls) as redises, socket.socket() as down:
        primary = redises.server()
        replica = redises.replica(primary)
        sentinel = redises.sentinel(primary)
        down.bind(("127.0.0.1", 0))  # the first Sentinel of the list never listens
        faults = {
            "killed": primary.child.kill,
            "hung": lambda: primary.child.process.send_signal(signal.SIGSTOP),
            "planned": lambda: sentinel.admin.sentinel_failover("jobs"),
        }
        url = redises.sentinel_url(down.getsockname()[1], sentinel.port)
        survives(stack, url, primary, replica, faults[fault])


def test_a_name_that_is_moved_to_the_new_primary_is_followed():
    """As a managed service does by DNS. The old connections stay open, to what is now a replica."""
    with Stack() as stack, Redises(stack.folder) as redises:
        primary = redises.server()
        replica = redises.replica(primary)
        name = stack.folder / "primary"
        name.symlink_to(primary.socket)

        def fail_over():
            replica.admin.replicaof("NO", "ONE")
            primary.admin.replicaof("127.0.0.1", replica.port)
            name.unlink()
            name.symlink_to(replica.socket)

        survives(stack, f"unix://hinf:{PASSWORD}@{name}", primary, replica, fail_over)
