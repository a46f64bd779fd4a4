"""`hinf worker`: the solving side alone."""

import socket

import click

from hinf.supervisor import flags
from hinf.supervisor.preflight import queue_config, require_unix
from hinf.supervisor.roles import prepare, worker_roles
from hinf.supervisor.supervise import supervise
from hinf.supervisor.valkey import socket_folder
from worker.errors import StoreUnavailable
from worker.leases import Leases


@click.command()
@flags.redis_url(required=True)
@flags.workers
@flags.log_level
@click.option(
    "--health-check",
    is_flag=True,
    help="Start nothing; exit 0 if the store knows a live worker on this machine, else 1.",
)
def worker(redis_url: str, workers: int, log_level: str, health_check: bool) -> None:
    """Run workers alone, against a Redis server. SIGTERM hands their jobs back to the queue."""
    if health_check:
        _check_health(redis_url)
        return
    require_unix()
    prepare(redis_url, log_level)
    with socket_folder() as sockets:
        supervise(worker_roles(workers, sockets))


def _check_health(redis_url: str) -> None:
    try:
        machines = Leases(queue_config(redis_url)).live_machines()
    except StoreUnavailable as error:
        raise click.ClickException(str(error)) from error
    if socket.gethostname() not in machines:
        raise click.ClickException("No worker is alive on this machine.")
