"""`hinf evaluate`."""

from pathlib import Path
from typing import Any

import click

from hinf.client.request import overridden
from hinf.console.delivery import Delivery, delivery_flags
from hinf.console.flag_values import read_value
from hinf.console.problem_flags import problem_flags, request_from
from hinf.console.watching import Ticker
from hinf.local.running import read_request, run
from hinf.saving import is_saved_name, load_gain
from service.limits import Limits
from service.parsing import parse_evaluation


def _controller(text: str) -> Any:
    return Path(text) if is_saved_name(text) else read_value(text)


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--K",
    "K",
    type=_controller,
    metavar="VALUE|FILE",
    help="The controller: a gain, a system, a PID as Kp=2,Ki=1, or a file that --save wrote.",
)
@problem_flags
@delivery_flags
def evaluate(file: Path | None, K: Any, delivery: Delivery, **flags: Any) -> None:
    """Find and prove the J of your own controller on the problem in FILE, in this process."""
    if isinstance(K, Path):
        delivery.check(K)
        K = load_gain(K)
    request = read_request(
        overridden(request_from(file, flags), {"K": K}), parse_evaluation, Limits()
    )
    job = run(request, Ticker(silent=True))
    delivery.deliver(job.state, job)
