"""What the queue costs: a job's round trip, a second worker's gain, and the load on the store.

python -m benchmarks.queue
"""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
from celery import Celery
from redis import Redis, RedisError

from benchmarks.measure import duration, print_table, verdict
from benchmarks.plants import random_problem
from hinf.supervisor.child import Child, python, stop
from hinf.supervisor.local import announced_url
from hinf.supervisor.valkey import EmbeddedStore, socket_folder

PAPER = json.loads((Path(__file__).parents[1] / "examples/paper-3x1.json").read_text())
ENDLESS = PAPER | {"method": "goldstein", "options": {"schedule": "harmonic"}}
WAIT = {"Prefer": "wait=60"}
WARM_UP, ROUND_TRIPS, BATCH = 20, 300, 20

# The peer: Celery as its tutorial sets it up, with results in the same Redis.
peer = Celery("peer")


@peer.task(name="echo")
def echo(body: Any) -> Any:
    return body


class Site(ExitStack):
    """A store with the embedded one's settings and an API. Workers come and go."""

    def __init__(self) -> None:
        super().__init__()
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        sockets = self.enter_context(socket_folder())
        self.store = self.enter_context(closing(EmbeddedStore(folder, sockets, 2048)))
        self.callback(self.store.start().kill)
        self.redis = Redis.from_url(self.store.url)
        self._env = {
            "HINF_REDIS_URL": self.store.url,
            "HINF_API_KEYS": "",
            "HINF_LOG_LEVEL": "error",
        }
        command = python("hinf", "api", "--host=127.0.0.1", "--port=0")
        api = Child(command, self._env, stdout=subprocess.PIPE)
        self.callback(stop, [api], 15)
        self.http = httpx.Client(base_url=announced_url(api), timeout=90, trust_env=False)

    @contextmanager
    def workers(self, count: int) -> Iterator[None]:
        workers = Child(python("hinf", "worker", f"--workers={count}"), self._env)
        try:
            for _ in range(600):
                with suppress(RedisError):
                    if self.redis.zcard("hinf:workers") == count:
                        break
                time.sleep(0.1)
            self.solve_batch([ENDLESS | {"max_iterations": 5}] * WARM_UP)
            yield
        finally:
            stop([workers], 15)

    def solve(self, body: dict[str, Any]) -> dict[str, Any]:
        return self.http.post("/synthesize", json=body, headers=WAIT).json()["result"]

    def solve_batch(self, bodies: list[dict[str, Any]]) -> None:
        for job_id in self.http.post("/batches", json={"problems": bodies}).json()["jobs"]:
            assert self.http.get(f"/jobs/{job_id}", headers=WAIT).json()["status"] == "succeeded"

    def usage(self) -> tuple[float, int]:
        """The store's processor seconds, and the bytes in its memory."""
        info = self.redis.info()
        return info["used_cpu_sys"] + info["used_cpu_user"], info["used_memory"]


def round_trips(site: Site) -> tuple[float, float]:
    """Median seconds: ours over HTTP, less the solve, and the peer's. The two take turns."""
    url = f"redis+socket://{site.store.socket}"
    env = {"CELERY_BROKER_URL": url, "CELERY_RESULT_BACKEND": url, "C_FORCE_ROOT": "1"}
    os.environ.update(env)
    command = python("celery", "--app=benchmarks.queue:peer", "worker", "--concurrency=1")
    worker = Child(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    ours, theirs = [], []
    try:
        for _ in range(WARM_UP + ROUND_TRIPS):
            began = time.perf_counter()
            echo.delay(PAPER).get(timeout=60)
            between = time.perf_counter()
            solving = site.solve(PAPER)["seconds"]
            ours.append(time.perf_counter() - between - solving)
            theirs.append(between - began)
    finally:
        stop([worker], 15)
    return statistics.median(ours[WARM_UP:]), statistics.median(theirs[WARM_UP:])


def store_costs(site: Site) -> Iterator[list[str]]:
    def plant(states: int) -> dict[str, Any]:
        return {name: M.tolist() for name, M in random_problem(states).items()}

    for label, body, count in [
        ("paper 3×1, `auto`", PAPER, 300),
        ("paper 3×1, `gs`", PAPER | {"method": "gs"}, 30),
        ("a search of 5 s", ENDLESS | {"time_limit": 5}, 2),
        ("30 states, `auto`", plant(30), 20),
        ("100 states, `auto`", plant(100), 3),
    ]:
        site.solve(body)
        cpu, memory = site.usage()
        for _ in range(count):
            site.solve(body)
        cpu_after, memory_after = site.usage()
        seconds, size = (cpu_after - cpu) / count, (memory_after - memory) / count
        yield [label, duration(seconds), f"{size / 1e3:,.1f} kB", f"{2**30 / size:,.0f}"]


def throughput(site: Site, job: dict[str, Any]) -> float:
    began = time.perf_counter()
    site.solve_batch([job] * BATCH)
    return BATCH / (time.perf_counter() - began)


def main() -> None:
    with Site() as site:
        with site.workers(1):
            ours, theirs = round_trips(site)
            costs = list(store_costs(site))
            # A fixed amount of work, which a time limit would not be if the workers slowed down.
            iterations = site.solve(ENDLESS | {"time_limit": 1})["iterations"]
            job = ENDLESS | {"max_iterations": iterations}
            one = throughput(site, job)
        with site.workers(2):
            two = throughput(site, job)

    trip = [duration(ours), duration(theirs), f"{ours / theirs:.2f}×", "at most 3×"]
    scaling = [f"{two:.2f} jobs/s", f"{one:.2f} jobs/s", f"{two / one:.2f}×", "at least 1.7×"]
    print_table(
        "The queue",
        ["work", "ours", "peer", "ratio", "target", ""],
        [
            ["submit to result less the solve; bare Celery", *trip, verdict(ours <= 3 * theirs)],
            ["one-second jobs on 2 workers; on 1", *scaling, verdict(two >= 1.7 * one)],
        ],
    )
    print_table("The store, for one job", ["job", "processor", "memory", "jobs in 1 GiB"], costs)


if __name__ == "__main__":
    main()
