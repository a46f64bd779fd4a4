"""The flags that `hinf serve`, `api` and `worker` share, and the checks made before they start."""

import os
from collections.abc import Callable
from typing import Any

import click
from pydantic import ValidationError

from worker.config import QueueConfig

MOST_WORKERS = 8
"""Each worker holds its own numpy and scipy, so a large machine does not get one a core unasked."""


class CannotStart(click.ClickException):
    """The message says what is in the way, and what to do about it."""

    exit_code = 2


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


host = click.option("--host", default="127.0.0.1", help="The address to listen on.")
port = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, help="The port; 0 takes a free one."
)
allow_no_keys = click.option(
    "--allow-no-keys",
    is_flag=True,
    help="Listen beyond this machine although HINF_API_KEYS is not set.",
)
workers = click.option(
    "--workers",
    type=click.IntRange(min=1),
    default=lambda: min(_cores(), MOST_WORKERS),
    show_default=f"one a core, up to {MOST_WORKERS}",
    help="How many long jobs run at once.",
)
log_level = click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    help="The least level to log.",
)


def redis_url(*, required: bool) -> Callable[[Any], Any]:
    return click.option(
        "--redis-url",
        required=required,
        metavar="URL",
        help="A Redis or Valkey server: redis://, rediss:// or unix://. Give a URL that holds a "
        "password as HINF_REDIS_URL, since other users can read a command line.",
    )


def check_queue_settings(url: str) -> None:
    try:
        QueueConfig(redis_url=url)
    except ValidationError as error:
        raise CannotStart(explain(error)) from None


def explain(error: ValueError) -> str:
    """Names each variable at fault, but not its value, which may be a secret."""
    if not isinstance(error, ValidationError):
        return str(error)
    return "; ".join(
        f"HINF_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
        for fault in error.errors()
    )
