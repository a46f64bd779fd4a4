"""What both sides of the store share: how to reach Redis, and the scripts that it runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from redis import RedisError, ResponseError
from redis.exceptions import OutOfMemoryError, ReadOnlyError

from worker.errors import StoreUnavailable

QUEUE = "hinf:messages"
"""Celery's list. scripts/prelude.lua describes every other key."""

TIMEOUT = 3.0
"""Seconds of silence after which Redis counts as down."""

OPTIONS: dict[str, Any] = {
    "decode_responses": True,
    "socket_timeout": TIMEOUT,
    "socket_connect_timeout": TIMEOUT,
    "protocol": 2,
}

FULL = "The job store is full. It takes jobs again once some have expired or been deleted."


@cache
def script(name: str) -> str:
    """The source of scripts/NAME.lua, with the prelude after its first line, the flags."""
    folder = Path(__file__).with_name("scripts")
    flags, body = (folder / f"{name}.lua").read_text("utf-8").split("\n", 1)
    return "\n".join([flags, (folder / "prelude.lua").read_text("utf-8"), body])


def pairs(flat: Sequence[str]) -> dict[str, str]:
    """A hash, from the flat list in which a script returns it."""
    return dict(zip(flat[::2], flat[1::2], strict=True))


@contextmanager
def reaching_redis() -> Iterator[None]:
    """Turn an outage into `StoreUnavailable`. A mistake in a command stays what it is."""
    try:
        yield
    except OutOfMemoryError as error:
        raise StoreUnavailable(FULL) from error
    except (RedisError, OSError) as error:
        cannot_write = isinstance(error, ReadOnlyError) or str(error).startswith(
            ("MISCONF", "BUSY", "NOREPLICAS")
        )
        if isinstance(error, ResponseError) and not cannot_write:
            raise
        raise StoreUnavailable("The job store is not available. Try again shortly.") from error
