"""The flags that `hinf serve`, `api` and `worker` share."""

import os
from collections.abc import Callable
from typing import Any

import click

MOST_WORKERS = 8
"""Each worker holds its own numpy and scipy, so a large machine does not get one a core unasked."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _PortOption(click.Option):
    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        """Kubernetes sets HINF_PORT=tcp://ADDRESS:PORT in every pod beside a Service named hinf.

        That says where the Service is, and nothing of where this process should listen.
        """
        value = super().resolve_envvar_value(ctx)
        return None if value and value.startswith(("tcp://", "udp://", "sctp://")) else value


host = click.option("--host", default="127.0.0.1", help="The address to listen on.")
port = click.option(
    "--port",
    cls=_PortOption,
    type=click.IntRange(0, 65535),
    default=8000,
    help="The port; 0 takes a free one.",
)
root_path = click.option(
    "--root-path",
    default="",
    metavar="/PREFIX",
    help="The path under which a reverse proxy publishes the service.",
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
        help="A Redis or Valkey server: redis://, rediss://, unix:// or redis+sentinel://. Give a "
        "URL that holds a password as HINF_REDIS_URL, since other users can read a command line.",
    )
