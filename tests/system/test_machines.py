"""`hinf api` and `hinf worker` as separate commands, the way they span machines."""

import pytest

from benchmarks.processes import processes
from hinf.supervisor.child import stop
from tests.stack import PATIENCE, Stack, eventually
from tests.system.calls import EXAMPLE, Caller, family
from tests.worker.jobs import ENDLESS, PAPER

pytestmark = pytest.mark.slow

KEY, PASSWORD = "the-api-key", "the-store-password"


def test_a_stopping_worker_hands_its_job_to_another():
    with Stack({"HINF_MAX_ATTEMPTS": "1"}) as stack, Caller(stack.start_api()) as caller:
        assert caller.get("/ready").status_code == 503
        first = stack.start_workers()
        path = caller.start(PAPER | ENDLESS)
        stack.start_workers()
        stop([first], PATIENCE)
        assert first.process.returncode == 0
        assert stack.redis.zcard("hinf:workers") == 1

        def story():
            return [line["message"] for line in stack.log() if f"/jobs/{line.get('job')}" == path]

        eventually(lambda: story().count("started") == 2)
        assert sorted(story()) == ["queued", "released", "started", "started"]
        assert caller.read(path)["status"] == "running"


def test_no_secret_is_stored_logged_or_on_a_command_line():
    with Stack({"HINF_API_KEYS": KEY, "HINF_LOG_LEVEL": "debug"}) as stack:
        stack.redis.config_set("requirepass", PASSWORD)
        stack.env["HINF_REDIS_URL"] = f"{stack.redis_url}?password={PASSWORD}"
        workers = stack.start_workers()
        with Caller(stack.start_api(), KEY) as caller:
            # A broken connection is when a library likes to print its URL.
            stack.redis.client_kill_filter(_type="normal")
            job = caller.end(caller.start(EXAMPLE))

        files = b"".join(path.read_bytes() for path in stack.folder.rglob("*") if path.is_file())
        commands = str([child.cmdline() for child in family(workers) + family(stack.api)])
        assert job["id"].encode() in files
        for secret in (KEY, PASSWORD):
            assert secret.encode() not in files
            assert secret not in commands
        (worker,) = processes(workers.process.pid, "worker")
        assert KEY not in worker.environ().values()
