"""One worker process, as `hinf worker` and `hinf serve` start it.

Celery runs one job at a time in the main thread. Beside it run the reaper and the short lane.
"""

import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from celery.worker import state
from celery.worker.consumer import Consumer

from worker.attempt import Attempt
from worker.config import QueueConfig
from worker.errors import StoreUnavailable
from worker.leases import RETRY_SECONDS, Leases
from worker.logs import configure_logging
from worker.messages import TASK, celery_app
from worker.reaper import reap
from worker.short_lane import ShortLane
from worker.solver import Solver

log = logging.getLogger("worker")


class PersistentConsumer(Consumer):  # type: ignore[misc]
    """Reconnects as soon as the store is back; Celery's own pauses grow to half a minute."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(
            interval_start=RETRY_SECONDS, interval_step=0, callback=state.maybe_shutdown
        )


def main() -> int:
    configure_logging()
    config = QueueConfig()
    leases, app = Leases(config), celery_app(config.redis_url)
    solver = Solver(config.solver_memory_mib)
    short_lane = ShortLane(leases, Solver(config.solver_memory_mib))

    def run(job_id: str, ticket: int) -> None:
        with suppress(StoreUnavailable):  # only while stopping; the reaper sees to the job
            if not leases.stopping.is_set() and (lease := leases.claim(job_id, ticket)):
                Attempt(lease, leases, solver).run()

    def stop(*_: object) -> None:
        state.should_stop = 0
        leases.stopping.set()

    app.task(run, name=TASK)
    signal.signal(signal.SIGTERM, stop)
    controller = app.WorkController(
        pool="solo",
        concurrency=1,
        consumer_cls=PersistentConsumer,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    reaper = _in_background(reap, leases, app)
    _in_background(short_lane.run)
    gc.freeze()  # the modules stay, so no collection need walk them
    controller.start()
    stop()
    reaper.join()
    return int(controller.exitcode or 0)


def _in_background(work: Callable[..., None], *args: object) -> threading.Thread:
    """A worker that loses a thread exits, to be started again whole."""

    def guarded() -> None:
        try:
            work(*args)
        except Exception:
            log.exception("a thread of the worker failed")
            os.kill(os.getpid(), signal.SIGTERM)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    return thread


if __name__ == "__main__":
    sys.exit(main())
