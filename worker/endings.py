"""Wakes those who wait for a job to end, all from one subscription."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import RedisError
from redis.asyncio import Redis

CHANNEL = "hinf:ended"
RESUBSCRIBE_SECONDS = 0.5


class Endings:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._waiters: dict[str, set[asyncio.Event]] = {}

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job ends or is deleted. An outage can swallow that."""
        event = asyncio.Event()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(event)
        try:
            yield event
        finally:
            waiters.remove(event)
            if not waiters:
                del self._waiters[job_id]

    def wake_all(self) -> None:
        for waiters in self._waiters.values():
            for event in waiters:
                event.set()

    async def listen(self) -> None:
        """Relay notifications until cancelled, subscribing again after an outage."""
        while True:
            with suppress(RedisError, OSError):
                await self._relay()
            await asyncio.sleep(RESUBSCRIBE_SECONDS)

    async def _relay(self) -> None:
        async with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            await subscription.subscribe(CHANNEL)
            while True:
                if message := await subscription.get_message(timeout=60):
                    for event in self._waiters.get(message["data"], ()):
                        event.set()
                else:  # a connection that broke in silence shows itself only when written to
                    await subscription.ping()
