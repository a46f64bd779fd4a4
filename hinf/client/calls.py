"""Each method of the clients and of their job handles, as steps with no input or output."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeVar, Unpack
from uuid import uuid4

from hinf.client.attachments import AnyJob, Stored, path_of, segment
from hinf.client.documents import JobState, Status, read_job, result_of
from hinf.client.exchange import Exchange, Steps
from hinf.client.request import Arguments, build_request, norm_request, with_systems
from hinf.client.results import Norm, Result
from hinf.client.systems import period_of
from hinf.errors import Unavailable, WaitTimeout

LONG_POLL = 25
"""Seconds that the service may hold a request; less than proxies commonly allow an idle one."""
SHORT_POLL = 0.1
"""The least time between two looks at a job, should a proxy drop `Prefer: wait`."""
PAGE = 100

JobT = TypeVar("JobT", covariant=True)


class AnyClient(Protocol[JobT]):
    _exchange: Exchange

    def job(self, job_id: str) -> JobT: ...


def synthesize(
    self: AnyClient[Any],
    /,
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    **fields: Unpack[Arguments],
) -> Steps[Result]:
    """Solve a problem and return its result. Keywords are the request's other fields.

    In place of A and B, pass a python-control or scipy system; or a whole request as a mapping.
    """
    return (yield from _solve(self, "/synthesize", build_request(A, B, Q, R, fields)))


def evaluate(
    self: AnyClient[Any],
    /,
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    *,
    K: Any,
    **fields: Unpack[Arguments],
) -> Steps[Result]:
    """The J and the proved bounds of a gain that you bring."""
    return (yield from _solve(self, "/evaluate", build_request(A, B, Q, R, {**fields, "K": K})))


def norm(self: AnyClient[Any], system: Any, *, time: str | None = None) -> Steps[Norm]:
    """A stable system's H∞ norm, with a proved upper bound."""
    return Norm._of(
        (yield from _solve(self, "/norm", norm_request(system, time))), period_of(system)
    )


def submit(
    self: AnyClient[JobT],
    /,
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    **fields: Unpack[Arguments],
) -> Steps[JobT]:
    """Queue a problem, given as to `synthesize`, and return its job at once.

    Submitting again with the same `idempotency_key=` gives the same job.
    """
    state = yield from _post(self, "/synthesize", build_request(A, B, Q, R, fields), wait=0)
    return self.job(state.id)


def validate(
    self: AnyClient[Any],
    /,
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    **fields: Unpack[Arguments],
) -> Steps[dict[str, Any]]:
    """Check a problem without solving it, and return the request as the service understands it."""
    body, query = build_request(A, B, Q, R, fields), {"validate_only": True}
    return (yield from self._exchange.json("POST", "/synthesize", "method", body=body, query=query))


def submit_batch(
    self: AnyClient[JobT],
    problems: Iterable[Mapping[str, Any]],
    *,
    idempotency_key: str | None = None,
) -> Steps[tuple[str, list[JobT]]]:
    """Queue every problem or none. Returns the batch's id, and its jobs in order."""
    body = {"problems": [with_systems(p) if isinstance(p, Mapping) else p for p in problems]}
    key = idempotency_key or uuid4().hex
    batch = yield from self._exchange.json(
        "POST", "/batches", "jobs", body=body, idempotency_key=key
    )
    return batch["id"], [self.job(job_id) for job_id in batch["jobs"]]


def batch_counts(self: AnyClient[Any], batch_id: str) -> Steps[dict[Status, int]]:
    """How many of a batch's jobs have each status."""
    batch = yield from self._exchange.json("GET", f"/batches/{segment(batch_id)}", "counts")
    return dict(batch["counts"])


def jobs(
    self: AnyClient[Any], *, status: Status | None = None, limit: int = 100
) -> Steps[list[JobState]]:
    """Up to `limit` jobs, newest first."""
    found: list[JobState] = []
    cursor = None
    while len(found) < limit:
        query = {"status": status, "limit": min(PAGE, limit - len(found)), "cursor": cursor}
        page = yield from self._exchange.json("GET", "/jobs", "next", query=query)
        found += (_read(self, document) for document in page["jobs"])
        if (cursor := page["next"]) is None:
            break
    return found


def methods(self: AnyClient[Any]) -> Steps[dict[str, Any]]:
    """Each method by name, with its summary and its options."""
    document = yield from self._exchange.json("GET", "/methods", "methods")
    return {method["name"]: method for method in document["methods"]}


def ready(self: AnyClient[Any]) -> Steps[bool]:
    """Whether the service, its store and a worker are up now."""
    try:
        yield from self._exchange.json("GET", "/ready", "workers", retry=False)
    except Unavailable:
        return False
    return True


def state(self: AnyJob, *, wait: int = 0) -> Steps[JobState]:
    """The job as it is now; with `wait`, as soon as it ends or after that many seconds."""
    started = time.monotonic()
    now = _read(self, (yield from self._exchange.json("GET", path_of(self), "result", wait=wait)))
    if wait and not now.finished and time.monotonic() - started < SHORT_POLL:
        yield SHORT_POLL
    return now


def wait(self: AnyJob, timeout: float | None = None) -> Steps[JobState]:
    """The job once it has ended, in whatever way. Raises `WaitTimeout` after `timeout` seconds."""
    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    while True:
        left = max(0.0, deadline - time.monotonic())
        now = yield from state(self, wait=int(min(LONG_POLL, left)))
        if now.finished:
            return now
        if left == 0:
            raise WaitTimeout(f"job {self.id} is still {now.status} after {timeout:g} s")
        if left < 1:  # the service waits for whole seconds only
            yield min(left, SHORT_POLL)


def result(self: AnyJob, timeout: float | None = None) -> Steps[Result]:
    """Wait for the gain, which a cancelled job may have too. Raises `JobFailed` if it failed."""
    return result_of((yield from wait(self, timeout)))


def cancel(self: AnyJob) -> Steps[JobState]:
    """Ask the job to stop. It keeps its best gain so far, which `result` returns."""
    return _read(
        self, (yield from self._exchange.json("POST", f"{path_of(self)}/cancel", "result"))
    )


def delete(self: AnyJob) -> Steps[None]:
    """Remove the job, with its trace and its certificate."""
    yield from self._exchange.send("DELETE", path_of(self))


def _solve(client: AnyClient[Any], path: str, body: dict[str, Any]) -> Steps[Result]:
    now = yield from _post(client, path, body, wait=LONG_POLL)
    return result_of(now if now.finished else (yield from wait(client.job(now.id))))


def _post(client: AnyClient[Any], path: str, body: dict[str, Any], wait: int) -> Steps[JobState]:
    key = body.pop("idempotency_key", None) or uuid4().hex
    steps = client._exchange.json("POST", path, "result", body=body, wait=wait, idempotency_key=key)
    return _read(client, (yield from steps))


def _read(via: AnyClient[Any] | AnyJob, document: Mapping[str, Any]) -> JobState:
    return read_job(document, Stored(document["id"], via._exchange))
