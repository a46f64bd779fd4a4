"""A whole service for the length of a `with` block."""

import select
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from hinf.errors import Unavailable
from hinf.supervisor.child import Child, python, stop
from hinf.supervisor.supervise import STOP_SECONDS

START_SECONDS = 120.0
"""Generous: the first start after an installation compiles every module."""


@contextmanager
def local_service(workers: int = 1, env: Mapping[str, str] | None = None) -> Iterator[str]:
    """Run `hinf serve` on a free loopback port with an empty store, and yield its URL.

    `env` holds settings such as HINF_API_KEYS. Afterwards no process and no file is left.
    """
    # Never the store, keys or prefix of a real service, which this shell may have been set up for.
    unset = dict.fromkeys(("HINF_REDIS_URL", "HINF_API_KEYS", "HINF_ROOT_PATH"), "")
    fresh = unset | {"HINF_LOG_LEVEL": "warning"}
    with tempfile.TemporaryDirectory(prefix="hinf-data-") as data_dir:
        flags = ["--host=127.0.0.1", "--port=0", f"--workers={workers}", f"--data-dir={data_dir}"]
        service = Child(
            python("hinf", "serve", *flags), {**fresh, **(env or {})}, stdout=subprocess.PIPE
        )
        try:
            yield announced_url(service)
        finally:
            stop([service], 2 * STOP_SECONDS + 1)


def announced_url(service: Child) -> str:
    """Wait until `hinf serve` or `hinf api`, with its stdout piped, says that it is ready."""
    assert service.process.stdout is not None
    with service.process.stdout as output:
        if select.select([output], [], [], START_SECONDS)[0] and (line := output.readline()):
            return str(line.decode().split()[-1])
    raise Unavailable("the service did not start; its log on stderr says why")
