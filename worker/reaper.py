"""Mends the queue: requeues lapsed leases, replaces lost messages, removes expired jobs.

Every worker runs it, so there is no leader to lose, and each round says that this worker is alive.
"""

import os
import secrets
import socket
from contextlib import suppress

from celery import Celery

from worker.errors import StoreUnavailable
from worker.leases import Leases
from worker.messages import publish

ROUNDS_PER_LEASE = 10


def reap(leases: Leases, app: Celery) -> None:
    """Sweep until the worker stops."""
    name = f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(4)}"
    while not leases.stopping.is_set():
        with suppress(StoreUnavailable):
            if tickets := leases.sweep(name):
                publish(app, tickets)
        leases.stopping.wait(leases.config.lease_seconds / ROUNDS_PER_LEASE)
    with suppress(StoreUnavailable):
        leases.leave(name)
