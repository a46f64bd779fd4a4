"""`hinf submit`."""

import json
from pathlib import Path
from typing import Any

import click

from hinf import Client
from hinf.console.delivery import Delivery, delivery_flags
from hinf.console.flags import url_flag
from hinf.console.problem_flags import problem_flags, request_from
from hinf.console.watching import watch
from hinf.errors import Unavailable


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@url_flag
@problem_flags
@click.option("--no-wait", is_flag=True, help="Print the job's id, and leave it running.")
@delivery_flags
def submit(file: Path | None, url: str, no_wait: bool, delivery: Delivery, **flags: Any) -> None:
    """Send the problem in FILE to the service, and wait for its gain.

    Ctrl-C cancels the job, and gives its best gain so far.
    """
    if no_wait and delivery.paths:
        raise click.UsageError("with --no-wait there is nothing to write yet; see `hinf status`")
    request = request_from(file, flags)
    with Client(url) as client:
        job = client.submit(request)
        if no_wait:
            click.echo(json.dumps(job.state().document) if delivery.as_json else job.id)
            return
        try:
            state = watch(job, silent=delivery.as_json)
        except KeyboardInterrupt:
            job.cancel()
            state = job.wait()
        except Unavailable as error:
            advice = f"the job is kept, and `hinf status --wait {job.id}` gets it"
            raise Unavailable(f"{error}; {advice}") from error
        delivery.deliver(state, job)
