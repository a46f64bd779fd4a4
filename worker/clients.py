"""Redis clients that end up at the primary, wherever a failover has moved it.

A demoted primary keeps its connections open and answers READONLY, so that answer drops them, and
the next ones look the name up again. One that hangs, or has not yet heard of its demotion, gives no
such sign: that is why `follow_primary` asks the Sentinels, about once a second.
"""

import asyncio
from contextlib import suppress
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.sentinel
import redis.sentinel
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ReadOnlyError

from worker.address import Address
from worker.connection import OPTIONS, TIMEOUT, reaching_redis, script

CONNECTIONS = 32
"""Of one API. More requests than these wait their turn."""
FOLLOW_SECONDS = 0.5
SENTINEL_TIMEOUT = 1.0
"""Seconds. Short, since there are other Sentinels to ask."""


def sentinel_options(address: Address) -> dict[str, Any]:
    """redis-py's arguments for a client of one Sentinel."""
    timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), SENTINEL_TIMEOUT)
    return OPTIONS | timeouts | address.sentinel_login | address.tls_options | {"ssl": address.tls}


class Client:
    """For threads. `run` raises `StoreUnavailable`."""

    def __init__(self, address: Address) -> None:
        self._pool = _pool(
            address, redis, redis.ConnectionPool, redis.sentinel.SentinelConnectionPool
        )
        self.redis = redis.Redis.from_pool(self._pool)
        self._scripts: dict[str, Any] = {}

    def run(self, name: str, *args: str | float) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(script(name))
        with reaching_redis():
            try:
                return self._scripts[name](args=args)
            except ReadOnlyError:
                self._pool.disconnect(inuse_connections=False)
                return self._scripts[name](args=args)

    def follow_primary(self) -> None:
        if isinstance(self._pool, redis.sentinel.SentinelConnectionPool):
            with suppress(redis.RedisError, OSError):
                self._pool.get_master_address()  # type: ignore[no-untyped-call]


class _WaitingSentinelPool(  # type: ignore[misc]  # they annotate `release` differently
    redis.asyncio.sentinel.SentinelConnectionPool, redis.asyncio.BlockingConnectionPool
):
    """redis-py's own pool for Sentinel refuses a caller when every connection is in use."""


class AsyncClient:
    """For an event loop. `run` raises `StoreUnavailable`."""

    def __init__(self, address: Address) -> None:
        self._pool = _pool(
            address,
            redis.asyncio,
            redis.asyncio.BlockingConnectionPool,
            _WaitingSentinelPool,
            max_connections=CONNECTIONS,
            timeout=TIMEOUT,
            # A pooled connection may have broken unnoticed. Every script can be repeated.
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        )
        self.redis = redis.asyncio.Redis.from_pool(self._pool)
        self._scripts: dict[str, Any] = {}

    async def run(self, name: str, *args: str | float) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(script(name))
        with reaching_redis():
            try:
                return await self._scripts[name](args=args)
            except ReadOnlyError:
                await self._pool.disconnect(inuse_connections=False)
                return await self._scripts[name](args=args)

    async def follow_primary(self) -> None:
        """Until cancelled."""
        if not isinstance(self._pool, _WaitingSentinelPool):
            return
        async with self._pool.sentinel_manager:
            while True:
                with suppress(redis.RedisError, OSError):
                    await self._pool.get_master_address()  # type: ignore[no-untyped-call]
                await asyncio.sleep(FOLLOW_SECONDS)


def _pool(address: Address, flavour: Any, plain: Any, managed: Any, **more: Any) -> Any:
    """`flavour` is `redis` or `redis.asyncio`, which name their classes alike."""
    options = OPTIONS | more | address.server
    if address.sentinels:
        asked = flavour.Sentinel(address.sentinels, sentinel_kwargs=sentinel_options(address))
        return managed(address.primary, asked, ssl=address.tls, **options)
    if "path" in address.server:
        return plain(connection_class=flavour.UnixDomainSocketConnection, **options)
    kind = flavour.SSLConnection if address.tls else flavour.Connection
    return plain(connection_class=kind, **options)
