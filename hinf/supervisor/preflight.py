"""What is checked before any process starts, so that a mistake gets one clear message."""

import logging
import os
import ssl
from importlib.util import find_spec
from typing import Any

import click
from pydantic import ValidationError
from redis import AuthenticationError, Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from worker.address import Address
from worker.clients import Client, sentinel_options
from worker.config import QueueConfig
from worker.connection import CLUSTER, FULL, is_denial, is_outage, lacking_rights, obstacle, script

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


def require_unix() -> None:
    if find_spec("fcntl") is None:
        raise CannotStart(
            "the service runs on Linux or macOS only; on Windows, run it in WSL or Docker. "
            "`hinf solve` needs no service, and the other commands can call one elsewhere"
        )


def check_server(redis_url: str) -> None:
    """Refuse a server that cannot do, and warn of one that can lose jobs. One that is down may
    only be starting, so that is no reason to give up; /ready then reports what is wrong."""
    address = Address.parse(redis_url)
    for option in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if (file := address.server.get(option)) and not os.access(file, os.R_OK):
            raise CannotStart(f"HINF_REDIS_URL: cannot read {file}, its {option}")
    try:
        _check_sentinels(address)
        with Client(address).redis as redis:
            info = redis.info()
            _check_kind(info)
            _warn_of_losses(info)
            if (cause := obstacle(redis.eval(script("probe"), 0))) and cause != FULL:
                raise CannotStart(cause)
    except (TypeError, RedisError, OSError) as error:
        if is_denial(error):
            raise CannotStart(lacking_rights(f"was refused: {error}")) from None
        if _is_lasting(error):
            raise CannotStart(f"the store cannot be used with this URL: {error}") from None
        log.warning("waiting for the store", extra={"cause": str(error)})


def _is_lasting(error: Exception) -> bool:
    """Whether the URL is at fault, so that waiting would not help."""
    if isinstance(error, ResponseError):
        return not is_outage(error)
    untrusted = isinstance(error.__context__, ssl.SSLCertVerificationError)
    return untrusted or isinstance(error, AuthenticationError | TypeError)


def _check_sentinels(address: Address) -> None:
    """redis-py takes a wrong password or name for an outage, and would wait for ever."""
    options = sentinel_options(address)
    for host, port in address.sentinels:
        try:
            with Redis(host, port, retry=Retry(NoBackoff(), 0), **options) as sentinel:
                names = list(sentinel.sentinel_masters())
        except AuthenticationError:
            raise CannotStart(
                f"the Sentinel at {host}:{port} refuses the login; give its own in the URL, "
                "as ?sentinel_password=... and perhaps &sentinel_username=..."
            ) from None
        except (RedisError, OSError) as error:
            if _is_lasting(error):
                raise CannotStart(f"cannot use {host}:{port} as a Sentinel: {error}") from None
            continue
        if address.primary not in names:
            raise CannotStart(
                f"the Sentinel at {host}:{port} knows no primary named {address.primary!r}; "
                f"it knows {', '.join(map(repr, names)) or 'none'}"
            )
        return


def _check_kind(info: dict[str, Any]) -> None:
    if info.get("redis_mode", info.get("server_mode")) == "sentinel":
        raise CannotStart("this is a Sentinel; write its URL as redis+sentinel://HOST:PORT/NAME")
    version = str(info["redis_version"])
    if int(version.split(".")[0]) < OLDEST_REDIS:
        raise CannotStart(f"the store is Redis {version}; it must be {OLDEST_REDIS}.0 or later")
    if info.get("cluster_enabled"):
        raise CannotStart(CLUSTER)


def _warn_of_losses(info: dict[str, Any]) -> None:
    if not info.get("aof_enabled"):
        log.warning("the store runs without appendonly, so it loses jobs when it restarts")
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        log.warning("the store's maxmemory-policy is not noeviction, so it loses jobs when full")
