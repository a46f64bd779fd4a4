"""Mends the queue: requeues lapsed leases, replaces lost messages, removes expired jobs.

Every worker runs it, so there is no leader to lose, and each round says that this worker is alive.
"""

from contextlib import suppress

from celery import Celery

from worker.errors import StoreUnavailable
from worker.leases import Leases
from worker.messages import publish

ROUNDS_PER_LEASE = 10


def reap(leases: Leases, app: Celery) -> None:
    """Sweep until the worker stops."""
    while not leases.stopping.is_set():
        with suppress(StoreUnavailable):
            if tickets := leases.sweep():
                publish(app, tickets)
        leases.stopping.wait(leases.config.lease_seconds / ROUNDS_PER_LEASE)
    with suppress(StoreUnavailable):
        leases.leave()
