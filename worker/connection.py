"""What both sides of the store share: how to reach Redis, and the scripts that it runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from redis import RedisError, ResponseError
from redis.exceptions import (
    ClusterDownError,
    MasterDownError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
)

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
CLUSTER = (
    "The job store is in cluster mode, where a script cannot reach every key. Run it with "
    "`cluster-enabled no`; for failover, use replicas and Sentinel."
)
LEAST_RIGHTS = "~hinf:* &hinf:* +@all -@dangerous +info"


@cache
def script(name: str) -> str:
    """The source of scripts/NAME.lua, with the prelude after its first line, the flags."""
    folder = Path(__file__).with_name("scripts")
    flags, body = (folder / f"{name}.lua").read_text("utf-8").split("\n", 1)
    return "\n".join([flags, (folder / "prelude.lua").read_text("utf-8"), body])


def pairs(flat: Sequence[str]) -> dict[str, str]:
    """A hash, from the flat list in which a script returns it."""
    return dict(zip(flat[::2], flat[1::2], strict=True))


def obstacle(finding: Sequence[str]) -> str | None:
    """What scripts/probe.lua found in the way of a job, with the remedy."""
    match finding:
        case ["cluster"]:
            return CLUSTER
        case ["denied", *commands]:
            return lacking_rights(f"may not run {', '.join(commands)}")
        case ["store full"]:
            return FULL
    return None


def lacking_rights(how: str) -> str:
    return f"The job store's user {how}. Grant it: ACL SETUSER NAME {LEAST_RIGHTS}"


@contextmanager
def reaching_redis() -> Iterator[None]:
    """Turn an outage into `StoreUnavailable`. A mistake in a command stays what it is."""
    try:
        yield
    except OutOfMemoryError as error:
        raise StoreUnavailable(FULL) from error
    except (RedisError, OSError) as error:
        if is_denial(error):
            raise StoreUnavailable(lacking_rights("lacks a right")) from error
        if isinstance(error, ResponseError) and not is_outage(error):
            raise
        raise StoreUnavailable("The job store is not available. Try again shortly.") from error


def is_outage(refusal: ResponseError) -> bool:
    return isinstance(refusal, ReadOnlyError | MasterDownError | ClusterDownError) or str(
        refusal
    ).startswith(("MISCONF", "BUSY", "NOREPLICAS"))


def is_denial(error: Exception) -> bool:
    """Inside a script a denial is a plain error, worded one way in Redis 7.0 and another since."""
    in_script = str(error).startswith(("The user executing the script", "ACL failure in script"))
    return isinstance(error, NoPermissionError) or in_script
