"""Runs jobs through random faults, and checks that each ends exactly once, with one result.

    python -m benchmarks.chaos [--jobs 1000] [--faults 50] [--seed 0]

It starts its own `hinf serve` on a loopback port, and signals only that and its descendants.
"""

import itertools
import json
import random
import socket
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.measure import print_table
from benchmarks.plants import random_problem
from benchmarks.processes import processes
from hinf.supervisor.child import Child, python, stop

LEASE_SECONDS = 2
PAUSES = (0.3, 1.5, 3.5)
"""Seconds: well within a lease, close to it, and past both it and the store's timeout."""
FAULTS = list(itertools.product(("kill", "pause"), ("solver", "worker", "api", "store", "all")))
PATIENCE_SECONDS = 120
CLIENTS = 8

SLOW = {"method": "goldstein", "options": {"schedule": "harmonic"}, "time_limit": 0.8}
"""Runs to its time limit, so that a fault finds something to interrupt."""
SLOW_JOBS_A_FAULT = 2


class Service:
    """A `hinf serve` that comes back on the same port, with the same data."""

    def __init__(self, folder: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self._folder = folder
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{self._port}", trust_env=False)
        self._start()

    def _start(self) -> None:
        flags = ["--host=127.0.0.1", f"--port={self._port}", f"--data-dir={self._folder}"]
        env = {
            "HINF_REDIS_URL": "",
            "HINF_API_KEYS": "",
            "HINF_LOG_LEVEL": "info",
            "HINF_LEASE_SECONDS": str(LEASE_SECONDS),
            "HINF_MAX_ATTEMPTS": "1000",
            "TMPDIR": str(self._folder),
        }
        with (self._folder / "log").open("a") as log:
            command = python("hinf", "serve", "--workers=2", *flags)
            self._serve = Child(command, env, stdout=subprocess.DEVNULL, stderr=log)

    def close(self) -> None:
        stop([self._serve], 15)
        self.http.close()

    def ask(self, method: str, path: str, **keywords: Any) -> httpx.Response:
        """Retry through an outage, as a client would. Any other error is the service's fault."""
        for _ in _patiently(f"{method} {path}"):
            with suppress(httpx.TransportError):
                if (response := self.http.request(method, path, **keywords)).status_code != 503:
                    break
        return response.raise_for_status()

    def metrics(self) -> dict[str, float]:
        for _ in _patiently("the store"):
            totals: Counter[str] = Counter()
            for family in text_string_to_metric_families(self.ask("GET", "/metrics").text):
                for sample in family.samples:
                    totals[sample.name] += sample.value
            if totals["hinf_store_up"]:
                break
        return totals

    def endings(self) -> Counter[str]:
        """How often a worker was told that its result for a job was the one that counts."""
        lines = (self._folder / "log").read_text().splitlines()
        return Counter(json.loads(line)["job"] for line in lines if '"message": "ended"' in line)

    def suffer(self, action: str, target: str, rng: random.Random) -> None:
        victims = self._victims(target, rng)
        _signal(victims, "kill" if action == "kill" else "suspend")
        if action == "pause":
            time.sleep(rng.choice(PAUSES))
            _signal(victims, "resume")
        elif target == "all":
            self._serve.kill()
            self._start()

    def _victims(self, target: str, rng: random.Random) -> list[psutil.Process]:
        supervisor = psutil.Process(self._serve.process.pid)
        if target == "all":
            return [supervisor, *supervisor.children(recursive=True)]
        for _ in _patiently(f"a {target}"):
            if found := processes(supervisor.pid, target):
                break
        return found if target == "solver" else [rng.choice(found)]


def _signal(victims: list[psutil.Process], how: str) -> None:
    for victim in victims:
        with suppress(psutil.NoSuchProcess):
            getattr(victim, how)()


def _patiently(awaited: str) -> Iterator[None]:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        yield
        time.sleep(0.1)
    raise TimeoutError(f"waited {PATIENCE_SECONDS} s for {awaited}")


def submit_and_wait(service: Service, number: int, slow: bool) -> dict[str, Any]:
    """The job's document when it was first seen to have ended."""
    plant = {name: M.tolist() for name, M in random_problem(3, seed=number).items()}
    body = plant | {"name": str(number)} | (SLOW if slow else {})
    key = {"Idempotency-Key": f"chaos-{number}"}
    job_id = service.ask("POST", "/synthesize", json=body, headers=key).json()["id"]
    for _ in _patiently(f"job {job_id} to end"):
        job = service.ask("GET", f"/jobs/{job_id}", headers={"Prefer": "wait=3"}).json()
        if job["finished_at"]:
            break
    return job


def breaches(service: Service, jobs: list[dict[str, Any]]) -> Iterator[str]:
    """Every way in which the promise was not kept."""
    endings, totals = service.endings(), service.metrics()
    for total in ("hinf_jobs_submitted_total", "hinf_jobs_ended_total"):
        if totals[total] != len(jobs):
            yield f"{total} is {totals[total]:.0f} for {len(jobs)} jobs"
    for job in jobs:
        path = f"/jobs/{job['id']}"
        if job["status"] != "succeeded":
            yield f"{path} {job['status']}: {job['error']}"
            continue
        if endings[job["id"]] > 1 or service.ask("GET", path).json() != job:
            yield f"{path} has had two results"
        if service.ask("GET", f"{path}/certificate").json()["K"] != job["result"]["K"]:
            yield f"{path} has the certificate of another gain"
        # Each attempt has its own clock and its own length, so a mixture shows in one or other.
        rows = service.ask("GET", f"{path}/trace?limit=10000").json()["iterations"]
        numbers, times = [row["iteration"] for row in rows], [row["seconds"] for row in rows]
        if numbers != list(range(job["result"]["iterations"] + 1)) or times != sorted(times):
            yield f"{path} has a trace that is not one attempt's"


def run(count: int, faults: int, seed: int) -> tuple[list[dict[str, Any]], list[str]]:
    """The jobs' documents, and the breaches. Each kind of fault comes once in every ten."""
    rng = random.Random(seed)
    plan = [
        fault for _ in range(0, faults, len(FAULTS)) for fault in rng.sample(FAULTS, k=len(FAULTS))
    ]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(CLIENTS) as clients:
        service, jobs = Service(Path(folder)), []
        try:
            for turn, fault in enumerate(plan[:faults]):
                service.ask("GET", "/ready")
                numbers = range(count * turn // faults, count * (turn + 1) // faults)
                slow = rng.sample(numbers, k=min(SLOW_JOBS_A_FAULT, len(numbers)))
                pending = [clients.submit(submit_and_wait, service, n, n in slow) for n in numbers]
                time.sleep(rng.uniform(0, SLOW["time_limit"]))
                service.suffer(*fault, rng)
                jobs += [future.result() for future in pending]
            return jobs, list(breaches(service, jobs))
        finally:
            clients.shutdown(wait=False, cancel_futures=True)
            service.close()


@click.command(help=__doc__)
@click.option("--jobs", "count", type=click.IntRange(1, 100_000), default=1000)
@click.option("--faults", type=click.IntRange(1, 1000), default=50)
@click.option("--seed", default=0)
def main(count: int, faults: int, seed: int) -> None:
    began = time.monotonic()
    jobs, found = run(count, faults, seed)
    again = sum(job["attempts"] > 1 for job in jobs)
    row = [len(jobs), faults, again, len(found), f"{time.monotonic() - began:.0f}"]
    print_table("Chaos", ["jobs", "faults", "jobs run again", "breaches", "seconds"], [row])
    if found:
        raise click.ClickException("\n".join(found))


if __name__ == "__main__":
    main()
