"""What is checked before any process starts, so that a mistake gets one clear message."""

import logging

import click
from pydantic import ValidationError
from redis import AuthenticationError, Redis, RedisError, ResponseError

from worker.config import QueueConfig
from worker.connection import OPTIONS

log = logging.getLogger(__name__)

MISCONFIGURED = 2
"""The exit status that says that starting again would not help."""
OLDEST_REDIS = 7
"""The scripts declare flags, which came with Redis 7.0."""


class CannotStart(click.ClickException):
    """The message says what is in the way, and what to do about it."""

    exit_code = MISCONFIGURED


def explain(error: ValueError) -> str:
    """Names each variable at fault, but not its value, which may be a secret."""
    if not isinstance(error, ValidationError):
        return str(error)
    return "; ".join(
        f"HINF_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
        for fault in error.errors()
    )


def queue_config(redis_url: str) -> QueueConfig:
    try:
        return QueueConfig(redis_url=redis_url)
    except ValidationError as error:
        raise CannotStart(explain(error)) from None


def check_server(redis_url: str) -> None:
    """Refuse a server that cannot do, and warn of one that can lose jobs. One that is down may
    only be starting, so that is no reason to give up."""
    try:
        with Redis.from_url(redis_url, **OPTIONS) as redis:
            info = redis.info()
    except (AuthenticationError, ResponseError, TypeError) as error:
        raise CannotStart(f"the store cannot be used with this URL: {error}") from None
    except RedisError as error:
        log.warning("waiting for the store", extra={"cause": str(error)})
        return
    version = str(info["redis_version"])
    if int(version.split(".")[0]) < OLDEST_REDIS:
        raise CannotStart(f"the store is Redis {version}; it must be {OLDEST_REDIS}.0 or later")
    if not info.get("aof_enabled"):
        log.warning("the store runs without appendonly, so it loses jobs when it restarts")
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        log.warning("the store's maxmemory-policy is not noeviction, so it loses jobs when full")
