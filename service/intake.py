"""From the body of a request to what is queued, without holding up other requests.

Reading JSON and LAPACK both hold the interpreter's lock, so a thread would not do for a large
problem, or for formulas: those go to a child process, which can also be stopped.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import TypeVar

import anyio
from fastapi import HTTPException, Request

from service.limits import Limits
from service.oversize import refuse_oversized
from service.plain import is_plain
from solvers.declaring.faults import invalid

T = TypeVar("T")

TINY = 2**10
"""Bytes that are checked sooner than a thread would get its turn."""
SMALL = 128 * 2**10
"""Bytes that take a few milliseconds to check: a plant of about 60 states."""
LARGE_BODIES = 8
"""Held in memory at once. The others wait in their senders' buffers."""
CHILDREN = 2


class Intake:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._room = asyncio.Semaphore(LARGE_BODIES)
        self._children = anyio.CapacityLimiter(CHILDREN)

    async def check(self, request: Request, prepare: Callable[[bytes, Limits], T]) -> T:
        """What `prepare` makes of the body. It may be pickled, and so may its answer."""
        self._require_within_limit(int(request.headers.get("content-length", 0)))
        stream, body = request.stream(), bytearray()
        whole = await self._read(stream, body, SMALL)
        # Each object may be one more plant that shares the same matrices.
        weight = len(body) * max(1, body.count(b"{"))
        if whole and weight <= SMALL:
            if not is_plain(small := bytes(body), self._limits):
                return await self._in_child(prepare, small)
            if weight <= TINY:
                return prepare(small, self._limits)
            return await asyncio.to_thread(prepare, small, self._limits)
        async with self._room:
            await self._read(stream, body, self._limits.max_body_bytes)
            large = bytes(body)
            await asyncio.to_thread(refuse_oversized, large, self._limits)
            return await self._in_child(prepare, large)

    async def check_apart(self, request: Request, prepare: Callable[[bytes, Limits], T]) -> T:
        """As `check`, for a body that need not be JSON, and whose size says nothing of the work."""
        self._require_within_limit(int(request.headers.get("content-length", 0)))
        body = bytearray()
        async with self._room:
            await self._read(request.stream(), body, self._limits.max_body_bytes)
            return await self._in_child(prepare, bytes(body))

    async def _read(self, stream: AsyncIterator[bytes], body: bytearray, most: int) -> bool:
        """Add to `body` until it is whole (True) or longer than `most`."""
        try:
            async with asyncio.timeout(self._limits.max_upload_seconds):
                async for chunk in stream:
                    body += chunk
                    self._require_within_limit(len(body))
                    if len(body) > most:
                        return False
        except TimeoutError:
            cited = self._limits.cite("max_upload_seconds")
            detail = f"the body took too many seconds to arrive; {cited}"
            raise HTTPException(408, detail, {"Connection": "close"}) from None
        return True

    def _require_within_limit(self, size: int) -> None:
        if size > self._limits.max_body_bytes:
            cited = self._limits.cite("max_body_bytes")
            raise HTTPException(413, f"the body has too many bytes; {cited}")

    async def _in_child(self, prepare: Callable[[bytes, Limits], T], body: bytes) -> T:
        async with self._children:
            try:
                with anyio.fail_after(self._limits.max_check_seconds):
                    return await anyio.to_process.run_sync(
                        prepare, body, self._limits, cancellable=True
                    )
            except TimeoutError:
                cited = self._limits.cite("max_check_seconds")
                raise invalid(f"checking the request took too many seconds; {cited}") from None
            except (anyio.BrokenWorkerProcess, MemoryError):
                detail = "the process that checked the request died, perhaps for lack of memory"
                raise HTTPException(503, detail) from None
