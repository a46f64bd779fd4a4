"""Real processes for the tests: a whole service, or its parts one by one."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
from redis import Redis, RedisError

from hinf.supervisor import local_service
from hinf.supervisor.child import Child, python, stop
from hinf.supervisor.local import announced_url
from hinf.supervisor.valkey import EmbeddedStore, socket_folder

PATIENCE = 90.0
"""Seconds after which a wait has failed, however busy the machine is."""


def eventually(probe):
    """The first true value that `probe` returns."""
    deadline = time.monotonic() + PATIENCE
    while not (value := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def program(name):
    """The path of a system's program, without which the test skips."""
    if found := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"):
        return found
    absent = pytest.fail if os.environ.get("HINF_TEST_NO_SKIPS") else pytest.skip
    return absent(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Stack(ExitStack):
    """A store, against which a test starts `hinf api` and `hinf worker` as it needs them.

    with Stack({"HINF_API_KEYS": "secret"}) as stack:
        url = stack.start_api()
    """

    def __init__(self, env=None, *, store_memory_mib=256, data_dir=None):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        sockets = self.enter_context(socket_folder())
        store = EmbeddedStore(data_dir or self.folder, sockets, store_memory_mib)
        self._store = self.enter_context(closing(store))
        self._log = self.enter_context((self.folder / "log").open("a"))
        self.redis_url = store.url
        self.redis = self.enter_context(Redis.from_url(store.url, decode_responses=True))
        self.env = {"HINF_REDIS_URL": store.url, "HINF_API_KEYS": "", **(env or {})}
        self.start_store()

    def start_store(self):
        self.store = self._store.start()
        self.callback(self.store.kill)
        eventually(self._store_answers)

    def stop_store(self):
        """Kill the store outright. `start_store` brings it back, with its data."""
        self.store.kill()

    def start_api(self, env=None):
        """Returns its URL. `self.api` is the command's process."""
        self.api = self.start("api", "--host=127.0.0.1", "--port=0", env=env)
        return announced_url(self.api)

    def start_workers(self, count=1, env=None):
        """Returns the command's process, once the workers count as alive."""
        before = set(self.redis.zrange("hinf:workers", 0, -1))
        workers = self.start("worker", f"--workers={count}", env=env)
        eventually(lambda: len(set(self.redis.zrange("hinf:workers", 0, -1)) - before) == count)
        return workers

    def start(self, *arguments, env=None):
        """Run `hinf` with these arguments, until the stack closes."""
        env = self.env | (env or {})
        child = Child(python("hinf", *arguments), env, stdout=subprocess.PIPE, stderr=self._log)
        self.callback(child.process.stdout.close)
        self.callback(stop, [child], 15)
        return child

    def log(self):
        """What the commands have logged so far. Every line must be JSON."""
        return [json.loads(line) for line in (self.folder / "log").read_text().split("\n")[:-1]]

    def __exit__(self, kind, *rest):
        if kind:
            print((self.folder / "log").read_text())
        return super().__exit__(kind, *rest)

    def _store_answers(self):
        with suppress(RedisError):
            return self.redis.ping()
        return False


@pytest.fixture(scope="session")
def service_url():
    """A whole service with one worker and no keys, shared by all tests."""
    with local_service() as url:
        yield url


@pytest.fixture
def stack():
    with Stack() as stack:
        yield stack


@pytest.fixture
def redis_url(stack):
    """An empty store, with no workers."""
    return stack.redis_url
