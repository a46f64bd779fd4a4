"""One request and its retries, written once for both clients.

A call is a generator that does no input or output. It yields a request to send, and gets back the
response or the transport's error; or it yields seconds to sleep.
"""

import ipaddress
import os
import random
import time
from collections.abc import Generator, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from itertools import count
from typing import Any, TypeAlias, TypeVar

import httpx

from hinf.client.request import encode
from hinf.errors import Fault, HinfError, InvalidInput, NotFound, Unauthorized, Unavailable

T = TypeVar("T")
Reply: TypeAlias = httpx.Response | httpx.RequestError | None
Steps: TypeAlias = Generator[httpx.Request | float, Reply, T]

DEFAULT_URL = "http://127.0.0.1:8000"
TIMEOUT = 60.0
"""Seconds. The service checks a request before it answers, which takes a while at 500 states."""
RETRIES = 10
"""With the pauses below, about half a minute: long enough for the service to restart."""
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 6.0
RETRIES_BEFORE_CONTACT = 3
"""Where nothing has ever answered, the URL is more likely wrong than the service restarting."""
LONGEST_RETRY_AFTER = 300.0
"""Seconds. A service that asks for a longer pause is reported as unavailable instead."""
TRANSIENT = {408, 429, 502, 503, 504}


class Exchange:
    """Where the service is, and how patiently to talk to it."""

    def __init__(
        self,
        url: str | None,
        api_key: str | None,
        timeout: float,
        retries: int,
        transport: object = None,
    ) -> None:
        self.transport = transport
        self._base = _base_url(url or os.environ.get("HINF_URL") or DEFAULT_URL)
        self.url = str(self._base.copy_with(userinfo=b"")).rstrip("/")
        key = (os.environ.get("HINF_API_KEY", "") if api_key is None else api_key).strip()
        self._headers = {"Authorization": f"Bearer {_header(key, 'the API key')}"} if key else {}
        self._timeout, self._retries, self._answered = timeout, retries, False

    @property
    def may_use_proxy(self) -> bool:
        """A company's HTTP_PROXY cannot reach this machine's loopback."""
        try:
            return not ipaddress.ip_address(self._base.host).is_loopback
        except ValueError:
            return self._base.host != "localhost"

    def send(
        self,
        method: str,
        path: str,
        *,
        body: Any = None,
        query: Mapping[str, Any] | None = None,
        wait: int = 0,
        idempotency_key: str | None = None,
        retry: bool = True,
    ) -> Steps[httpx.Response]:
        """The successful response. Every request is safe to repeat: a submission has its key."""
        extra = {
            "Content-Type": body is not None and "application/json",
            "Prefer": wait and f"wait={wait}",
            "Idempotency-Key": idempotency_key and _header(str(idempotency_key), "idempotency_key"),
        }
        request = httpx.Request(
            method,
            str(self._base).rstrip("/") + path,
            params={name: value for name, value in (query or {}).items() if value is not None},
            headers=self._headers | {name: str(value) for name, value in extra.items() if value},
            content=None if body is None else encode(body),
            extensions={
                "timeout": httpx.Timeout(self._timeout, read=self._timeout + wait).as_dict()
            },
        )
        for attempt in count():
            reply = yield request
            pause = min(FIRST_PAUSE * 2 ** min(attempt, 10), LONGEST_PAUSE) * random.uniform(0.5, 1)
            if isinstance(reply, httpx.Response):
                self._answered = True
                deleted_by_lost_attempt = attempt and (method, reply.status_code) == ("DELETE", 404)
                if reply.is_success or deleted_by_lost_attempt:
                    return reply
                error = self._refusal(reply)
                pause = max(pause, _retry_after(reply))
            else:
                error = self._unreachable(reply)
            retries = (
                self._retries if self._answered else min(self._retries, RETRIES_BEFORE_CONTACT)
            )
            transient = isinstance(error, Unavailable) and pause <= LONGEST_RETRY_AFTER
            if not (retry and transient and attempt < retries):
                break
            yield pause
        raise error

    def json(self, method: str, path: str, having: str, **details: Any) -> Steps[dict[str, Any]]:
        """The answer's document. `having` is a field that tells it from another server's."""
        response = yield from self.send(method, path, **details)
        with suppress(ValueError):
            if isinstance(document := response.json(), dict) and having in document:
                return document
        raise HinfError(
            f"{self.url} gave an answer that hinf does not know; is that the service's URL?",
            status=response.status_code,
        )

    def _unreachable(self, cause: Exception | None) -> Unavailable:
        advice = "" if self._answered else "; start it with `hinf serve`, or set HINF_URL"
        reason = str(cause) or type(cause).__name__
        error = Unavailable(f"cannot reach the service at {self.url} ({reason}){advice}")
        error.__cause__ = cause
        return error

    def _refusal(self, response: httpx.Response) -> HinfError:
        status = response.status_code
        try:
            problem = response.json()
            faults = [Fault(f["pointer"], f["detail"]) for f in problem.get("errors") or ()]
            message = "\n".join(map(_located, faults)) or str(problem["detail"])
        except (ValueError, KeyError, TypeError, AttributeError):
            # A proxy, or something that is not the service, has answered.
            faults, message = [], f"{self.url} answered {status} {response.reason_phrase}"
            if response.has_redirect_location:
                message += f", which leads to {response.headers['Location']}"
        if status in (400, 413, 422):
            return InvalidInput(message, status=status, faults=faults)
        if status == 401:
            return Unauthorized(f"{message} (the client sends HINF_API_KEY)", status=status)
        kinds = {403: Unauthorized, 404: NotFound} | dict.fromkeys(TRANSIENT, Unavailable)
        return kinds.get(status, HinfError)(message, status=status)


def _header(value: str, name: str) -> str:
    if not (value.isascii() and value.isprintable()):
        raise InvalidInput(f"{name} must be one line of ASCII characters")
    return value.strip()


def _located(fault: Fault) -> str:
    """A detail names its matrix, but not which problem of a batch it is about."""
    in_batch = fault.pointer.startswith("/problems/")
    return f"{fault.pointer}: {fault.detail}" if in_batch else fault.detail


def _base_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip() if "://" in text else f"http://{text.strip()}")
        if url.scheme in ("http", "https") and url.host and 0 <= (url.port or 0) < 2**16:
            return url.copy_with(query=None, fragment=None)
    except httpx.InvalidURL:
        pass
    raise InvalidInput(f"{text!r} is not a URL such as {DEFAULT_URL}")


def _retry_after(response: httpx.Response) -> float:
    """The header holds either seconds or a date."""
    value = response.headers.get("Retry-After", "0")
    try:
        return (
            float(value)
            if value.isdigit()
            else parsedate_to_datetime(value).timestamp() - time.time()
        )
    except ValueError:
        return 0.0
