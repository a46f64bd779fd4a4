"""`hinf status`."""

import click

from hinf import Client
from hinf.console.delivery import Delivery, delivery_flags
from hinf.console.flags import url_flag
from hinf.console.watching import watch


@click.command()
@click.argument("job_id")
@url_flag
@click.option("--wait", is_flag=True, help="Follow the job until it ends.")
@delivery_flags
def status(job_id: str, url: str, wait: bool, delivery: Delivery) -> None:
    """Show a job: its progress, or its result."""
    with Client(url) as client:
        job = client.job(job_id)
        delivery.deliver(watch(job, silent=delivery.as_json) if wait else job.state(), job)
