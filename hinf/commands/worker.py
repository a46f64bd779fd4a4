"""`hinf worker`: the solving side alone."""

import click

from hinf.supervisor import settings
from hinf.supervisor.roles import prepare, worker_roles
from hinf.supervisor.supervise import supervise
from hinf.supervisor.valkey import socket_folder


@click.command()
@settings.redis_url(required=True)
@settings.workers
@settings.log_level
def worker(redis_url: str, workers: int, log_level: str) -> None:
    """Run workers alone, against a Redis server. SIGTERM hands their jobs back to the queue."""
    prepare(redis_url, log_level)
    with socket_folder() as sockets:
        supervise(worker_roles(workers, sockets))
