"""The client for ordinary code."""

import time
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx

from hinf.client import calls
from hinf.client.documents import JobState
from hinf.client.exchange import RETRIES, TIMEOUT, Exchange, Reply, Steps

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")


def _blocking(call: Callable[Concatenate[S, P], Steps[T]]) -> Callable[Concatenate[S, P], T]:
    @wraps(call)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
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
                    reply = self._http.send(step)
                except httpx.RequestError as error:
                    reply = error
            else:
                reply = None
                time.sleep(step)

    return method


class Job:
    """A handle on one job of the service."""

    def __init__(self, client: "Client", job_id: str) -> None:
        self.id = job_id
        self._exchange, self._http = client._exchange, client._http

    def __repr__(self) -> str:
        return f"Job({self.id!r})"

    state = _blocking(calls.state)
    wait = _blocking(calls.wait)
    result = _blocking(calls.result)
    cancel = _blocking(calls.cancel)
    delete = _blocking(calls.delete)
    trace = _blocking(calls.trace)
    certificate = _blocking(calls.certificate)
    report = _blocking(calls.report)

    def follow(self) -> Iterator[JobState]:
        """The job's state now, then once a second, and last as it ends."""
        yield (now := self.state())
        while not now.finished:
            yield (now := self.state(wait=1))


class Client:
    """The service at `url` (HINF_URL, else http://127.0.0.1:8000), with `api_key` (HINF_API_KEY).

    `timeout` bounds each network operation, not a job. `retries` is how often a request is
    repeated after a lost connection, or while the service is down or full.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = TIMEOUT,
        retries: int = RETRIES,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._exchange = Exchange(url, api_key, timeout, retries)
        self._http = httpx.Client(transport=transport, trust_env=self._exchange.may_use_proxy)
        self.url = self._exchange.url

    synthesize = _blocking(calls.synthesize)
    evaluate = _blocking(calls.evaluate)
    validate = _blocking(calls.validate)
    submit = _blocking(calls.submit)
    submit_batch = _blocking(calls.submit_batch)
    batch_counts = _blocking(calls.batch_counts)
    jobs = _blocking(calls.jobs)
    methods = _blocking(calls.methods)
    ready = _blocking(calls.ready)

    def job(self, job_id: str) -> Job:
        """A handle on a job that was submitted earlier."""
        return Job(self, job_id)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
