"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx

from hinf.client import calls
from hinf.client.documents import JobState
from hinf.client.exchange import RETRIES, TIMEOUT, Exchange, Reply, Steps

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")


def _awaitable(
    call: Callable[Concatenate[S, P], Steps[T]],
) -> Callable[Concatenate[S, P], Coroutine[Any, Any, T]]:
    @wraps(call)
    async def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        steps = call(self, *args, **kwargs)
        reply: Reply = None
        while True:
            try:
                step = steps.send(reply)
            except StopIteration as end:
                value: T = end.value
                return value
            if isinstance(step, httpx.Request):
                try:
                    reply = await self._http.send(step)
                except httpx.RequestError as error:
                    reply = error
            else:
                reply = None
                await asyncio.sleep(step)

    return method


class AsyncJob:
    """`Job`, with methods to await."""

    def __init__(self, client: "AsyncClient", job_id: str) -> None:
        self.id = job_id
        self._exchange, self._http = client._exchange, client._http

    def __repr__(self) -> str:
        return f"AsyncJob({self.id!r})"

    state = _awaitable(calls.state)
    wait = _awaitable(calls.wait)
    result = _awaitable(calls.result)
    cancel = _awaitable(calls.cancel)
    delete = _awaitable(calls.delete)
    trace = _awaitable(calls.trace)
    certificate = _awaitable(calls.certificate)
    report = _awaitable(calls.report)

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
        self._exchange = Exchange(url, api_key, timeout, retries)
        self._http = httpx.AsyncClient(transport=transport, trust_env=self._exchange.may_use_proxy)
        self.url = self._exchange.url

    synthesize = _awaitable(calls.synthesize)
    evaluate = _awaitable(calls.evaluate)
    validate = _awaitable(calls.validate)
    submit = _awaitable(calls.submit)
    submit_batch = _awaitable(calls.submit_batch)
    batch_counts = _awaitable(calls.batch_counts)
    jobs = _awaitable(calls.jobs)
    methods = _awaitable(calls.methods)
    ready = _awaitable(calls.ready)

    def job(self, job_id: str) -> AsyncJob:
        """A handle on a job that was submitted earlier."""
        return AsyncJob(self, job_id)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()
