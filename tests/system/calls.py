"""What the system tests ask of a service."""

import httpx
import psutil

from tests.stack import eventually
from tests.worker.jobs import PAPER

EXAMPLE = PAPER | {"method": "gs"}


class Caller(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=90, trust_env=False)

    def read(self, path, **keywords):
        return self.get(path, **keywords).raise_for_status().json()

    def start(self, body):
        """The path of a job that a worker has begun. As a batch, it avoids the short lane."""
        batch = self.post("/batches", json={"problems": [body]}).raise_for_status().json()
        path = f"/jobs/{batch['jobs'][0]}"
        eventually(lambda: self.read(path)["progress"])
        return path

    def end(self, path):
        job = self.read(path, headers={"Prefer": "wait=60"})
        assert job["finished_at"]
        return job

    def solve(self, body=EXAMPLE):
        return self.end(self.post("/synthesize", json=body).raise_for_status().headers["Location"])


def family(child):
    return psutil.Process(child.process.pid).children(recursive=True)


def all_ended(processes):
    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return eventually(lambda: not any(map(runs, processes)))
