"""`hinf solve`."""

import signal
from pathlib import Path
from typing import Any

import click

from hinf.console.delivery import Delivery, delivery_flags
from hinf.console.problem_flags import problem_flags, request_from
from hinf.console.watching import Ticker
from hinf.local.running import read_request, run
from service.limits import Limits
from service.parsing import parse_request


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@problem_flags
@delivery_flags
def solve(file: Path | None, delivery: Delivery, **flags: Any) -> None:
    """Solve the problem in FILE, or in the flags, in this process and with no service.

    Ctrl-C stops the search, and gives its best controller so far.
    """
    request = read_request(request_from(file, flags), parse_request, Limits())
    # A shell's background job ignores SIGINT, but `kill -INT` must still give the best controller.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    job = run(request, Ticker(silent=delivery.as_json))
    delivery.deliver(job.state, job)
