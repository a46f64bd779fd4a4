"""The client for ordinary code."""

from collections.abc import Iterator
from typing import Self

import httpx

from hinf.client import attachments, calls
from hinf.client.documents import JobState
from hinf.client.driving import blocking
from hinf.client.exchange import RETRIES, TIMEOUT, Exchange


class Job:
    """A handle on one job of the service."""

    def __init__(self, client: "Client", job_id: str) -> None:
        self.id = job_id
        self._exchange, self._http = client._exchange, client._http

    def __repr__(self) -> str:
        return f"Job({self.id!r})"

    state = blocking(calls.state)
    wait = blocking(calls.wait)
    result = blocking(calls.result)
    cancel = blocking(calls.cancel)
    delete = blocking(calls.delete)
    trace = blocking(attachments.trace)
    certificate = blocking(attachments.certificate)
    request = blocking(attachments.request)
    report = blocking(attachments.report)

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
        self._exchange = Exchange(url, api_key, timeout, retries, transport)
        self._http = httpx.Client(transport=transport, trust_env=self._exchange.may_use_proxy)
        self.url = self._exchange.url

    synthesize = blocking(calls.synthesize)
    evaluate = blocking(calls.evaluate)
    norm = blocking(calls.norm)
    validate = blocking(calls.validate)
    submit = blocking(calls.submit)
    submit_batch = blocking(calls.submit_batch)
    batch_counts = blocking(calls.batch_counts)
    jobs = blocking(calls.jobs)
    methods = blocking(calls.methods)
    ready = blocking(calls.ready)

    def job(self, job_id: str) -> Job:
        """A handle on a job that was submitted earlier."""
        return Job(self, job_id)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
