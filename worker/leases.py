"""The job store, for those who run jobs. Every call may raise `StoreUnavailable`."""

import logging
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any, Literal, NamedTuple, TypeAlias

from worker.clients import Client
from worker.config import QueueConfig
from worker.errors import StoreUnavailable
from worker.orders import Outcome

log = logging.getLogger(__name__)

RETRY_SECONDS = 0.2

Standing: TypeAlias = Literal["held", "cancelled", "lost"]
News: TypeAlias = Sequence[str | int]


@dataclass(frozen=True)
class Lease:
    """The right to write to a job. The store refuses every token but the latest."""

    job_id: str
    token: str
    attempt: int
    time_limit: float
    request: str

    @property
    def label(self) -> dict[str, Any]:
        """The fields that tie a line of the log to this attempt."""
        return {"job": self.job_id, "attempt": self.attempt}


class Offer(NamedTuple):
    job_id: str
    ticket: str
    request: str


class Leases:
    def __init__(self, config: QueueConfig) -> None:
        self.config = config
        self._client = Client(config.address)
        self.redis = self._client.redis
        self.stopping = Event()
        """Once set, the worker hands its job back and no longer waits out an outage."""
        self._worker = f"{socket.gethostname()}:{secrets.token_hex(4)}"
        self._lease = _microseconds(config.lease_seconds)

    def claim(self, job_id: str, ticket: int = 0, age: float = 0) -> Lease | None:
        """Take a queued job, whose message bore `ticket`, as of `age` seconds ago."""
        token = secrets.token_hex(8)
        claimed = self._insist("claim", job_id, token, self._lease, ticket, _microseconds(age))
        if not claimed:
            return None
        attempt, time_limit, request = claimed
        lease = Lease(job_id, token, int(attempt), float(time_limit), request)
        log.info("started", extra=lease.label)
        return lease

    def report(self, lease: Lease, news: News) -> Standing:
        """Store progress and renew the lease."""
        standing: Standing = self._client.run(
            "report", lease.job_id, lease.token, self._lease, *news
        )
        return standing

    def finish(self, lease: Lease, outcome: Outcome, news: News) -> None:
        texts = outcome.result, outcome.certificate, outcome.error
        if status := self._insist("finish", lease.job_id, lease.token, *texts, *news):
            error = {"error": outcome.error} if status == "failed" else {}
            log.info("ended", extra=lease.label | {"status": status} | error)
        else:
            log.warning("no longer holds the job", extra=lease.label)

    def release(self, lease: Lease, loss: str = "") -> None:
        """Put the job back in the queue. With a `loss`, this counts towards `max_attempts`."""
        self._insist("release", lease.job_id, lease.token, loss, self.config.max_attempts)
        log.warning("released", extra=lease.label | {"cause": loss or "the worker is stopping"})

    def pick(self, patience: float, floor: str) -> Offer | None:
        """A job for the short lane to try; see scripts/pick.lua."""
        offer = self._client.run("pick", _microseconds(patience), floor)
        return Offer(*offer) if offer else None

    def sweep(self) -> list[tuple[str, int]]:
        """Do a round of the reaper's work; return the (job id, ticket) of each message to send."""
        self._client.follow_primary()
        retention = _microseconds(self.config.retention_seconds)
        lapsed, messages = self._client.run(
            "sweep", self._worker, self._lease, self.config.max_attempts, retention
        )
        for job_id in lapsed:
            log.warning("lease lapsed", extra={"job": job_id})
        return [(job_id, ticket) for job_id, ticket in messages]

    def leave(self) -> None:
        """Count as alive no longer."""
        self._client.run("leave", self._worker)

    def live_machines(self) -> set[str]:
        """The host names of the workers that have swept lately."""
        return {worker.rpartition(":")[0] for worker in self._client.run("workers")}

    def _insist(self, name: str, *args: str | int) -> Any:
        """Run a script that is safe to repeat, until the store is back or the worker must stop."""
        while True:
            try:
                return self._client.run(name, *args)
            except StoreUnavailable:
                if self.stopping.wait(RETRY_SECONDS):
                    raise


def _microseconds(seconds: float) -> int:
    return round(seconds * 1e6)
