"""`hinf list`."""

import json
from typing import get_args

import click

from hinf import Client, JobState
from hinf.client.documents import Status
from hinf.console.display import DIGITS, gap_text, one_line
from hinf.console.flags import json_flag, url_flag

_ROW = "{:<24}  {:<9}  {:<19}  {:>12}  {:>7}  {}"


@click.command()
@url_flag
@click.option(
    "--status",
    type=click.Choice(get_args(Status), case_sensitive=False),
    help="Only jobs with this status.",
)
@click.option("--limit", type=click.IntRange(1), default=20, help="The most jobs to list.")
@json_flag
def list(url: str, status: Status | None, limit: int, as_json: bool) -> None:
    """List jobs, newest first."""
    with Client(url) as client:
        jobs = client.jobs(status=status, limit=limit)
    if as_json:
        click.echo(json.dumps({"jobs": [job.document for job in jobs]}))
        return
    click.echo(_ROW.format("job", "status", "created (UTC)", "J", "gap", "name"))
    for job in jobs:
        click.echo(_row(job))


def _row(job: JobState) -> str:
    best = job.result or job.progress
    J = "" if best is None or best.J is None else f"{best.J:.{DIGITS}g}"
    gap = "" if best is None or best.gap is None else gap_text(best.gap)
    created = job.document["created_at"][:19].replace("T", " ")
    return _ROW.format(job.id, job.status, created, J, gap, one_line(job.name or "")).rstrip()
