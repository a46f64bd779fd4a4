"""`hinf cancel`."""

import json

import click

from hinf import Client
from hinf.console.display import describe
from hinf.console.flags import json_flag, url_flag


@click.command()
@click.argument("job_id")
@url_flag
@json_flag
def cancel(job_id: str, url: str, as_json: bool) -> None:
    """Stop a job, which keeps its best gain so far. One that has ended stays as it is."""
    with Client(url) as client:
        state = client.job(job_id).cancel()
    click.echo(json.dumps(state.document) if as_json else describe(state))
