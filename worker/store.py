"""The job store, for those who submit jobs and read them.

    async with JobStore(QueueConfig()) as store:
        job = await store.submit(owner, NewJob.of(name, problem, settings))
        job = await store.wait(owner, job.id, seconds=10)

An owner is any string that is not itself a secret, and sees only its own jobs. Every call may
raise `StoreUnavailable`, and every call that takes an id may raise `NotFound`.
"""

import asyncio
import hashlib
import json
import logging
import secrets
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self

from worker.clients import AsyncClient
from worker.config import QueueConfig
from worker.connection import FULL, obstacle, pairs
from worker.endings import Endings
from worker.errors import IdempotencyConflict, NotFound, QueueFull, StoreUnavailable
from worker.messages import celery_app, publish
from worker.records import (
    STATUSES,
    Batch,
    Figures,
    Histogram,
    Job,
    JobPage,
    NewJob,
    Status,
    TracePage,
    to_json,
)

log = logging.getLogger(__name__)

RECHECK_SECONDS = 2.0
"""A waiter reads the record this often, in case an outage swallowed the notification."""
CANCEL_AGAIN_SECONDS = 0.1


class JobStore:
    def __init__(self, config: QueueConfig) -> None:
        self._max_queued = config.max_queued_jobs
        self._client = AsyncClient(config.address)
        self._endings = Endings(self._client.redis)
        self._patient = True
        self._celery = celery_app(config.redis_url)
        # Publishing blocks, and one thread keeps the messages in the order of their tickets.
        self._publisher = ThreadPoolExecutor(1, "publisher")

    async def __aenter__(self) -> Self:
        """Succeeds whether or not Redis is up."""
        chores = self._endings.listen(), self._client.follow_primary()
        self._chores = [asyncio.create_task(chore) for chore in chores]
        return self

    async def __aexit__(self, *_: object) -> None:
        # Python 3.11's `wait_for`, which redis-py uses, drops a cancellation that comes as it ends.
        while unfinished := [chore for chore in self._chores if chore.cancel()]:
            await asyncio.wait(unfinished, timeout=CANCEL_AGAIN_SECONDS)
        await asyncio.to_thread(self._publisher.shutdown, cancel_futures=True)
        self._celery.close()
        await self._client.redis.aclose()

    async def submit(self, owner: str, job: NewJob, idempotency_key: str | None = None) -> Job:
        """Queue a job, or return the one that this key already made and that still exists.

        Raises `QueueFull` or `IdempotencyConflict`.
        """
        return Job.from_record(pairs(await self._submit(owner, [job], "", idempotency_key)))

    async def submit_batch(
        self, owner: str, jobs: Sequence[NewJob], idempotency_key: str | None = None
    ) -> Batch:
        """As `submit`, for one or more jobs: all are queued or none."""
        return _batch(await self._submit(owner, jobs, _new_id(), idempotency_key))

    async def get(self, owner: str, job_id: str) -> Job:
        return Job.from_record(pairs(await self._on_job("read", owner, job_id)))

    async def wait(self, owner: str, job_id: str, seconds: float) -> Job:
        """The job as soon as it ends, or as it stands after `seconds`."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self._endings.watch(job_id) as ended:
            while True:
                job = await self.get(owner, job_id)
                if job.ended or not self._patient or clock() >= deadline:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, clock() + RECHECK_SECONDS)):
                        await ended.wait()
                ended.clear()

    def stop_waiting(self) -> None:
        """Make every `wait`, now and later, answer at once: the process is about to end."""
        self._patient = False
        self._endings.wake_all()

    async def trace(self, owner: str, job_id: str, after: int = -1, limit: int = 1000) -> TracePage:
        """Rows whose iteration is above `after`: at most `limit`, and fewer if they are large."""
        rows, last, done, attempt = await self._on_job("trace", owner, job_id, after, limit)
        return TracePage(rows, None if done else int(last) if rows else after, int(attempt))

    async def certificate(self, owner: str, job_id: str) -> str | None:
        """JSON text; None if the job has no certificate, or none yet."""
        return await self._part(owner, job_id, "certificate")

    async def request(self, owner: str, job_id: str) -> str:
        """JSON text, as `NewJob.request`."""
        return await self._part(owner, job_id, "request") or ""

    async def first_gain(self, owner: str, job_id: str) -> list[list[float]] | None:
        """The first stabilizing gain of the latest attempt."""
        gain: list[list[float]] | None = json.loads(
            await self._part(owner, job_id, "first_gain") or "null"
        )
        return gain

    async def cancel(self, owner: str, job_id: str) -> Job:
        """A queued job ends now, a running one within a second; one that has ended stays as is."""
        return Job.from_record(pairs(await self._on_job("cancel", owner, job_id)))

    async def delete(self, owner: str, job_id: str) -> None:
        """Remove every trace of a job, in any state. Its solver stops."""
        await self._on_job("delete", owner, job_id)
        log.info("deleted", extra={"job": job_id})

    async def jobs(
        self, owner: str, status: Status | None = None, limit: int = 50, cursor: int | None = None
    ) -> JobPage:
        """Newest first: at most `limit` jobs, and fewer if they are large."""
        before = "+inf" if cursor is None else f"({cursor}"
        records, more = await self._client.run("list", owner, status or "all", before, limit)
        page = [pairs(record) for record in records]
        following = int(page[-1]["number"]) if more else None
        return JobPage([Job.from_record(record) for record in page], following)

    async def batch(self, owner: str, batch_id: str) -> Batch:
        if record := await self._client.run("batch", owner, batch_id):
            return _batch(record)
        raise NotFound("There is no such batch. Its jobs may have expired or been deleted.")

    async def require_writable(self) -> None:
        """Raises `StoreUnavailable`, with the cause, unless the store would take a job now."""
        if cause := obstacle(await self._client.run("probe")):
            raise StoreUnavailable(cause)

    async def figures(self) -> Figures:
        queued, running, workers, flat, waiting, solving = await self._client.run("figures")
        totals = pairs(flat)

        def histogram(name: str, buckets: list[Any]) -> Histogram:
            total = float(totals.get(f"{name}:sum", 0))
            return Histogram([(bound, count) for bound, count in buckets], total)

        return Figures(
            queued=queued,
            running=running,
            workers=workers,
            submitted=int(totals.get("submitted", 0)),
            retries=int(totals.get("retries", 0)),
            outcomes={status: int(totals.get(status, 0)) for status in STATUSES[2:]},
            waiting=histogram("waiting", waiting),
            solving=histogram("solving", solving),
        )

    async def _submit(
        self, owner: str, jobs: Sequence[NewJob], batch_id: str, key: str | None
    ) -> list[str]:
        ids = [_new_id() for _ in jobs]
        key = "" if key is None else _digest(owner, key)
        digest = _digest("batch" if batch_id else "job", *(job.digest for job in jobs))
        fields = [
            field
            for job_id, job in zip(ids, jobs, strict=True)
            for field in (
                job_id,
                job.kind,
                to_json(job.name),
                job.lane,
                job.time_limit,
                job.request,
            )
        ]
        match await self._client.run(
            "submit", owner, batch_id, key, digest, self._max_queued, *fields
        ):
            case ["accepted", record, ticket]:
                tickets = [(job_id, ticket + place) for place, job_id in enumerate(ids)]
                self._publisher.submit(publish, self._celery, tickets)
                for job_id in ids:
                    log.info("queued", extra={"job": job_id})
                return list(record)
            case ["repeated", record]:
                return list(record)
            case ["conflict"]:
                raise IdempotencyConflict("This idempotency key was used with another request.")
            case ["queue full", queued]:
                raise QueueFull(
                    f"{queued} jobs are queued, and {len(jobs)} more would pass the limit of "
                    f"{self._max_queued} (HINF_MAX_QUEUED_JOBS)."
                )
        raise StoreUnavailable(FULL)

    async def _part(self, owner: str, job_id: str, name: str) -> str | None:
        (text,) = await self._on_job("part", owner, job_id, name)
        return str(text) if text else None

    async def _on_job(self, name: str, owner: str, job_id: str, *args: str | int) -> Any:
        if reply := await self._client.run(name, owner, job_id, *args):
            return reply
        raise NotFound("There is no such job. It may have expired or been deleted.")


def _new_id() -> str:
    return secrets.token_hex(12)


def _digest(*parts: str) -> str:
    return hashlib.sha256(to_json(parts).encode()).hexdigest()


def _batch(flat: list[str]) -> Batch:
    record = pairs(flat)
    counts = {status: int(record.get(status, 0)) for status in STATUSES}
    return Batch(record["id"], json.loads(record["jobs"]), counts)
