"""`hinf serve`, started in as awkward a place as a user might choose."""

import shutil
import signal
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

import psutil
import pytest

from benchmarks.processes import processes
from hinf.supervisor import local_service
from hinf.supervisor.child import Child, python, stop
from hinf.supervisor.local import announced_url
from tests.stack import PATIENCE, eventually
from tests.system.calls import Caller, all_ended, family
from tests.worker.jobs import ENDLESS, OPTIMUM, PAPER


def serve_command(home):
    return python("hinf", "serve", "--port=0", "--workers=1", f"--data-dir={home / 'data'}")


@contextmanager
def serving(home):
    """In a folder with a long, odd name, among files that are named like our packages."""
    for name in ("worker", "service", "solvers", "numpy", "multiprocessing"):
        (home / f"{name}.py").write_text("raise SystemExit('the current folder is on sys.path')")
    env = {"TMPDIR": str(home), "HINF_LEASE_SECONDS": "3", "HINF_MAX_ATTEMPTS": "2"}
    with ExitStack() as stack:
        with chdir(home):
            serve = Child(serve_command(home), env, stdout=subprocess.PIPE)
        stack.callback(stop, [serve], 15)
        yield serve, stack.enter_context(Caller(announced_url(serve)))


def new_home(tmp_path_factory):
    home = tmp_path_factory.mktemp("serve") / ("Régulateur #2, 100% 'final' " + "x" * 110)
    home.mkdir()
    return home


def store_socket(serve):
    (store,) = processes(serve.process.pid, "store")
    return next(Path(link.laddr) for link in store.net_connections("unix") if link.laddr)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return new_home(tmp_path_factory)


@pytest.fixture(scope="module")
def service(home):
    with serving(home) as service:
        yield service


def test_the_store_is_out_of_other_users_reach(service, home):
    serve, _ = service
    socket, (store,) = store_socket(serve), processes(serve.process.pid, "store")
    assert store.net_connections("inet") == []
    assert len(bytes(socket)) < 104
    for private in (socket, socket.parent, home / "data/store"):
        assert not private.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)


def test_a_second_service_refuses_the_same_data_folder(service, home):
    second = subprocess.run(serve_command(home), capture_output=True, text=True, timeout=PATIENCE)
    assert second.returncode == 2
    assert "is in use by another service" in second.stderr


@pytest.mark.slow
def test_a_job_whose_worker_is_killed_ends_with_one_result(service):
    serve, caller = service
    path = caller.start(PAPER | ENDLESS | {"time_limit": 2})
    (worker,) = processes(serve.process.pid, "worker")
    dependants = worker.children(recursive=True)
    worker.kill()

    job = caller.end(path)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert job["result"]["certificate"]["upper_bound"] > job["result"]["J"] > OPTIMUM
    rows = caller.read(f"{path}/trace?limit=10000")["iterations"]
    assert [row["iteration"] for row in rows] == list(range(job["result"]["iterations"] + 1))
    assert all_ended(dependants)


@pytest.mark.parametrize("role", ["api", "store"])
def test_a_child_that_dies_is_started_again(service, role):
    serve, caller = service
    earlier = caller.solve()
    (victim,) = processes(serve.process.pid, role)
    victim.kill()
    assert all_ended([victim])
    with Caller(caller.base_url) as caller:
        eventually(lambda: caller.get("/ready").is_success)
        assert caller.read(f"/jobs/{earlier['id']}") == earlier
        assert caller.solve()["result"]["J"] == earlier["result"]["J"]


@pytest.mark.slow
def test_jobs_outlast_a_stop_and_no_process_outlasts_its_supervisor(tmp_path_factory):
    home = new_home(tmp_path_factory)
    with serving(home) as (serve, caller), ThreadPoolExecutor() as pool:
        earlier, running = caller.solve(), caller.start(PAPER | ENDLESS)
        waiter = pool.submit(Caller(caller.base_url).read, running, headers={"Prefer": "wait=60"})
        eventually(lambda: caller.read(running)["progress"]["iteration"] > 100)
        everyone, socket = family(serve), store_socket(serve)
        serve.process.send_signal(signal.SIGINT)
        assert serve.process.wait(PATIENCE) == 0
        assert waiter.result()["finished_at"] is None, "a waiter is answered, not cut off"
        assert all_ended(everyone)
        assert not socket.parent.exists()

    with serving(home) as (serve, caller):
        assert caller.read(f"/jobs/{earlier['id']}") == earlier
        eventually(lambda: caller.read(running)["attempts"] == 2)
        everyone, socket = family(serve), store_socket(serve)
        for solver in processes(serve.process.pid, "solver"):
            solver.suspend()  # so that it cannot notice by itself
        serve.process.kill()
        assert all_ended(everyone)
        shutil.rmtree(socket.parent)


@pytest.mark.slow
def test_a_local_service_ignores_the_shells_store_and_leaves_nothing_behind(monkeypatch, stack):
    monkeypatch.setenv("HINF_REDIS_URL", stack.redis_url)
    before = set(psutil.Process().children(recursive=True))
    with local_service() as url, Caller(url) as caller:
        assert caller.solve()["status"] == "succeeded"
        started = set(psutil.Process().children(recursive=True)) - before
    assert all_ended(started)
    assert stack.redis.dbsize() == 0
