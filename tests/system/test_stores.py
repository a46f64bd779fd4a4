"""Which servers will do as the store, found out at the start and again by /ready."""

import tempfile
from pathlib import Path

import pytest

from hinf.supervisor.preflight import CannotStart, check_server
from tests.stack import Stack, eventually, free_port
from tests.system.calls import EXAMPLE, Caller
from tests.system.redises import LEAST_RIGHTS, PASSWORD, SENTINEL_PASSWORD, Redises
from tests.worker.jobs import new_job, open_store
from worker.errors import StoreUnavailable


@pytest.fixture
def folder():
    """Shorter than `tmp_path`, for the sockets' sake."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@pytest.fixture
def redises(folder):
    with Redises(folder) as redises:
        yield redises


def refusal(url):
    with pytest.raises(CannotStart) as refused:
        check_server(url)
    assert PASSWORD not in refused.value.message
    return refused.value.message


def unready(url):
    with open_store(url) as store, pytest.raises(StoreUnavailable) as refused:
        store.run(store.store.require_writable())
    return str(refused.value)


@pytest.mark.parametrize(
    "taken", ["resetchannels", "resetkeys", "-info", "-@scripting", "-@blocking", "-@sortedset"]
)
def test_a_user_that_lacks_a_right_is_refused_with_the_rights_to_grant(redises, taken):
    node = redises.server()
    check_server(redises.url(node))
    node.admin.execute_command("ACL", "SETUSER", "hinf", taken)
    assert LEAST_RIGHTS in refusal(redises.url(node))
    assert LEAST_RIGHTS in unready(redises.url(node))


def test_a_job_that_is_written_is_accepted_although_nobody_may_be_told(redises):
    node = redises.server()
    node.admin.execute_command("ACL", "SETUSER", "hinf", "resetchannels")
    with open_store(redises.url(node)) as store:
        assert store.cancel(store.submit(new_job()).id).status == "cancelled"


def test_a_cluster_is_refused(redises):
    node = redises.server("cluster-enabled yes", f"cluster-port {free_port()}")
    url = redises.url(node)
    assert "cluster-enabled no" in refusal(url)
    assert "cluster-enabled no" in unready(url)


def test_each_mistake_in_a_sentinels_url_is_named(redises):
    node = redises.server()
    sentinel = redises.sentinel(node)
    url = redises.sentinel_url(sentinel.port)
    check_server(url)
    assert "no primary named 'job'; it knows 'jobs'" in refusal(url.replace("/jobs", "/job"))
    assert "sentinel_password" in refusal(url.partition("?")[0])
    assert "password" in refusal(url.replace(PASSWORD, "wrong"))
    assert "redis+sentinel://" in refusal(f"redis://:{SENTINEL_PASSWORD}@127.0.0.1:{sentinel.port}")
    node.admin.config_set("requirepass", SENTINEL_PASSWORD)
    assert "as a Sentinel" in refusal(redises.sentinel_url(node.port))


def test_a_certificate_that_cannot_be_trusted_is_refused(folder):
    with Redises(folder, tls=True) as redises:
        url = redises.url(redises.server())
        check_server(url)
        assert "certificate verify failed" in refusal(url.partition("?")[0])
        assert "Hostname mismatch" in refusal(url.replace("127.0.0.1", "localhost"))
        assert "cannot read" in refusal(f"{url}.absent")


def test_a_replica_is_waited_for_and_is_not_read(redises, caplog):
    primary = redises.server()
    replica = redises.replica(primary)
    with open_store(redises.url(primary)) as store:
        job = store.submit(new_job())
    check_server(redises.url(replica))
    assert "waiting for the store" in caplog.messages
    with open_store(redises.url(replica)) as store, pytest.raises(StoreUnavailable):
        store.get(job.id)


@pytest.mark.slow
def test_over_tls_ready_is_true_exactly_when_a_job_is_accepted():
    with Stack() as stack, Redises(stack.folder, tls=True) as redises:
        node = redises.server()
        elsewhere = redises.server()
        stack.env["HINF_REDIS_URL"] = redises.url(node)
        stack.start("worker", "--workers=1")
        caller = stack.enter_context(Caller(stack.start_api()))
        eventually(lambda: caller.get("/ready").is_success)
        for spoil, mend in [
            (f"REPLICAOF 127.0.0.1 {elsewhere.port}", "REPLICAOF NO ONE"),
            ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"),
            ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
        ]:
            node.admin.execute_command(*spoil.split())
            assert caller.get("/ready").status_code == 503
            assert caller.post("/synthesize", json=EXAMPLE).status_code == 503
            node.admin.execute_command(*mend.split())
            eventually(lambda: caller.get("/ready").is_success)
            assert caller.end(caller.start(EXAMPLE))["status"] == "succeeded"
