"""What a job has on the service beside its document, as steps, and as a `Result` fetches it."""

from collections.abc import Callable
from typing import Any, Protocol, Self, TypeVar
from urllib.parse import quote

import httpx

from hinf.client.driving import carry_out
from hinf.client.exchange import RETRIES, TIMEOUT, Exchange, Steps
from hinf.errors import NotFound

T = TypeVar("T")

TRACE_PAGE = 10_000


class AnyJob(Protocol):
    id: str
    _exchange: Exchange


def trace(self: AnyJob, *, after: int | None = None) -> Steps[list[dict[str, Any]]]:
    """Every row that the trace has so far, or those past iteration `after`."""
    rows: list[dict[str, Any]] = []
    query, attempt = {"after": after, "limit": TRACE_PAGE}, None
    while True:
        page = yield from self._exchange.json("GET", f"{path_of(self)}/trace", "next", query=query)
        if attempt not in (None, page["attempt"]):  # a new attempt has begun a new trace
            return (yield from trace(self, after=after))
        rows += page["iterations"]
        if page["next"] is None or not page["iterations"]:
            return rows
        query["after"], attempt = page["next"], page["attempt"]


def certificate(self: AnyJob) -> Steps[dict[str, Any]]:
    """The proof of the result's bounds, which `hinf verify` checks offline."""
    return (yield from self._exchange.json("GET", f"{path_of(self)}/certificate", "witnesses"))


def request(self: AnyJob) -> Steps[dict[str, Any]]:
    """The job's request, as the service understood it."""
    return (yield from self._exchange.json("GET", f"{path_of(self)}/request", "method"))


def report(self: AnyJob) -> Steps[str]:
    """The job's report, as one HTML page."""
    return (yield from self._exchange.send("GET", f"{path_of(self)}/report")).text


class Stored:
    """Connects anew for each call: a result outlives its client, which may be asynchronous."""

    def __init__(self, job_id: str, exchange: Exchange) -> None:
        self.id, self._exchange = job_id, exchange

    def certificate(self) -> dict[str, Any]:
        return self._fetch(certificate)

    def request(self) -> dict[str, Any]:
        return self._fetch(request)

    def trace(self) -> list[dict[str, Any]]:
        return self._fetch(trace)

    def report(self) -> str:
        return self._fetch(report)

    def _fetch(self, call: Callable[[AnyJob], Steps[T]]) -> T:
        if isinstance(transport := self._exchange.transport, httpx.BaseTransport):
            return carry_out(call(self), httpx.Client(transport=transport))  # not ours to close
        with httpx.Client(trust_env=self._exchange.may_use_proxy) as http:
            return carry_out(call(self), http)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __getstate__(self) -> tuple[str, str]:
        """A pickled result must not hold the key. Whoever loads it has their HINF_API_KEY."""
        return self.id, self._exchange.url

    def __setstate__(self, state: tuple[str, str]) -> None:
        self.id, self._exchange = state[0], Exchange(state[1], None, TIMEOUT, RETRIES)


def path_of(job: AnyJob) -> str:
    return f"/jobs/{segment(job.id)}"


def segment(name: str) -> str:
    """An id as one step of a path, so that a mistyped one cannot reach another route."""
    if not name.strip("."):
        raise NotFound(f"{name!r} is not an id")
    return quote(name, safe="", errors="replace")
