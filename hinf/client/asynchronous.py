"""The client for asyncio."""

from collections.abc import AsyncIterator
from typing import Self

import httpx

from hinf.client import attachments, calls
from hinf.client.documents import JobState
from hinf.client.driving import awaitable
from hinf.client.exchange import RETRIES, TIMEOUT, Exchange


class AsyncJob:
    """`Job`, with methods to await."""

    def __init__(self, client: "AsyncClient", job_id: str) -> None:
        self.id = job_id
        self._exchange, self._http = client._exchange, client._http

    def __repr__(self) -> str:
        return f"AsyncJob({self.id!r})"

    state = awaitable(calls.state)
    wait = awaitable(calls.wait)
    result = awaitable(calls.result)
    cancel = awaitable(calls.cancel)
    delete = awaitable(calls.delete)
    trace = awaitable(attachments.trace)
    certificate = awaitable(attachments.certificate)
    request = awaitable(attachments.request)
    report = awaitable(attachments.report)

    async def follow(self) -> AsyncIterator[JobState]:
        """The job's state now, then once a second, and last as it ends."""
        yield (now := await self.state())
        while not now.finished:
            yield (now := await self.state(wait=1))


class AsyncClient:
    """`Client`, with methods to await."""

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = TIMEOUT,
        retries: int = RETRIES,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self._exchange = Exchange(url, api_key, timeout, retries, transport)
        self._http = httpx.AsyncClient(transport=transport, trust_env=self._exchange.may_use_proxy)
        self.url = self._exchange.url

    synthesize = awaitable(calls.synthesize)
    evaluate = awaitable(calls.evaluate)
    norm = awaitable(calls.norm)
    validate = awaitable(calls.validate)
    submit = awaitable(calls.submit)
    submit_batch = awaitable(calls.submit_batch)
    batch_counts = awaitable(calls.batch_counts)
    jobs = awaitable(calls.jobs)
    methods = awaitable(calls.methods)
    ready = awaitable(calls.ready)

    def job(self, job_id: str) -> AsyncJob:
        """A handle on a job that was submitted earlier."""
        return AsyncJob(self, job_id)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()
