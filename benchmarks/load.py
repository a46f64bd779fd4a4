"""Many clients and many small jobs: does every answer come, and does memory stay level?

    python -m benchmarks.load [--clients 100] [--jobs 5000] [--workers 2]

It starts a service of its own on loopback, and exits with 1 if a target is missed.
"""

import asyncio
import statistics
import sys
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import click
import httpx
import psutil

from benchmarks.measure import duration, print_table, verdict
from benchmarks.plants import random_problem
from benchmarks.processes import processes
from hinf.supervisor import local_service

MIB = 2**20
LEVEL_MIB = 2.0
"""Growth that counts as none: an allocator's arena or two. Over 5,000 jobs it is 400 bytes each."""
WARM_UP = 10
"""Jobs for each client before memory is first read, which fill the pools and the caches."""


@dataclass
class Tally:
    statuses: Counter[int] = field(default_factory=Counter)
    broken: int = 0
    """Requests that got no answer."""
    proved: int = 0
    seconds: list[float] = field(default_factory=list)
    """From submission to result, for each job."""


async def one_job(http: httpx.AsyncClient, seed: int, tally: Tally) -> None:
    """What a careful caller does: submit with a key, wait, and fetch the proof."""
    body = {name: matrix.tolist() for name, matrix in random_problem(3, seed=seed).items()}
    started = time.perf_counter()
    accepted = await http.post(
        "/synthesize", json=body, headers={"Idempotency-Key": uuid.uuid4().hex}
    )
    path, job = accepted.headers["Location"], accepted.json()
    while job["finished_at"] is None:
        job = (await http.get(path, headers={"Prefer": "wait=30"})).json()
    tally.seconds.append(time.perf_counter() - started)
    certificate = (await http.get(f"{path}/certificate")).json()
    tally.proved += certificate["upper_bound"] is not None


async def one_client(url: str, seeds: Iterator[int], tally: Tally) -> None:
    async def count(response: httpx.Response) -> None:
        tally.statuses[response.status_code] += 1
        response.raise_for_status()

    async with httpx.AsyncClient(
        base_url=url, timeout=90, trust_env=False, verify=False, event_hooks={"response": [count]}
    ) as http:
        for seed in seeds:
            try:
                with suppress(httpx.HTTPStatusError):  # counted already
                    await one_job(http, seed, tally)
            except httpx.TransportError:
                tally.broken += 1


async def run(url: str, clients: int, jobs: int) -> Tally:
    seeds, tally = iter(range(jobs)), Tally()
    await asyncio.gather(*(one_client(url, seeds, tally) for _ in range(clients)))
    return tally


def resident() -> dict[tuple[str, int], float]:
    """MiB for each of the service's processes, by its role and its id."""
    (supervisor,) = (child for child in psutil.Process().children() if "serve" in child.cmdline())
    return {
        (role, process.pid): process.memory_info().rss / MIB
        for role in ("api", "worker", "solver", "store")
        for process in processes(supervisor.pid, role)
    }


@click.command()
@click.option("--clients", default=100, type=click.IntRange(1))
@click.option("--jobs", default=5000, type=click.IntRange(2))
@click.option("--workers", default=2, type=click.IntRange(1))
def main(clients: int, jobs: int, workers: int) -> None:
    with local_service(workers) as url:
        asyncio.run(run(url, clients, WARM_UP * clients))
        before, started = resident(), time.perf_counter()
        tally = asyncio.run(run(url, clients, jobs))
        elapsed, after = time.perf_counter() - started, resident()

    growth = {process: after[process] - before[process] for process in before if process in after}
    stored = sum(mib for (name, _), mib in growth.items() if name == "store")
    most = max(mib for (name, _), mib in growth.items() if name != "store")
    failed = sum(count for status, count in tally.statuses.items() if status >= 500)
    targets = [
        (f"5xx among {tally.statuses.total()} answers", failed, failed == 0),
        ("requests with no answer", tally.broken, tally.broken == 0),
        ("jobs with a proved gain", tally.proved, tally.proved == jobs),
        ("processes that died", len(before) - len(growth), len(before) == len(growth)),
        ("most growth, the store apart", f"{most:.2f} MiB", most <= LEVEL_MIB),
    ]
    percentiles = statistics.quantiles(tally.seconds, n=100)
    print_table(
        f"{clients} clients, {jobs} jobs of 3 states, {workers} workers",
        ["measure", "value", "target"],
        [
            *((measure, value, verdict(met)) for measure, value, met in targets),
            ("jobs a second", f"{jobs / elapsed:.0f}", ""),
            ("submit to result, median", duration(percentiles[49]), ""),
            ("submit to result, 99th percentile", duration(percentiles[98]), ""),
            ("kept in the store for each job", f"{stored * 1024 / jobs:.1f} KiB", ""),
        ],
    )
    print_table(
        "Resident memory, MiB",
        ["process", "warmed up", "at the end", "growth"],
        [(p[0], f"{before[p]:.1f}", f"{after[p]:.1f}", f"{growth[p]:+.2f}") for p in growth],
    )
    sys.exit(not all(met for _, _, met in targets))


if __name__ == "__main__":
    main()
