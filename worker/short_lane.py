"""Lets short jobs pass long ones.

Nothing in a request says how long its search will take, so the lane finds out by trying. When a
job has found no free worker, a second solver gives it a little processor time. If that is enough,
the lane claims the job and ends it; if not, the job has kept its place in the queue.
"""

from contextlib import suppress
from time import monotonic

from redis import RedisError

from worker.errors import StoreUnavailable
from worker.journal import Journal
from worker.leases import RETRY_SECONDS, Leases, Offer
from worker.orders import Order, Outcome
from worker.solver import Solver, SolverKilled

CHANNEL = "hinf:offered"

PATIENCE_SECONDS = 0.05
"""A free worker takes a job well within this time, and the lane should not race it."""
SLOWEST = 30
"""A trial also ends once the wall clock shows this many times its processor time."""
RECHECK_SECONDS = 5.0
"""The lane looks this often unasked, in case a notification was lost."""


class ShortLane:
    def __init__(self, leases: Leases, solver: Solver) -> None:
        self._leases, self._solver = leases, solver
        self._floor = "0"

    def run(self) -> None:
        """Serve until the worker stops."""
        while not self._leases.stopping.wait(RETRY_SECONDS):
            with suppress(StoreUnavailable, RedisError, OSError):
                self._serve()

    def _serve(self) -> None:
        with self._leases.redis.pubsub() as offers:
            offers.subscribe(CHANNEL)
            while not self._leases.stopping.is_set():
                if offer := self._leases.pick(PATIENCE_SECONDS, self._floor):
                    self._try(offer)
                    continue
                offers.get_message(timeout=RECHECK_SECONDS)
                while offers.get_message():
                    pass
                self._leases.stopping.wait(PATIENCE_SECONDS)

    def _try(self, offer: Offer) -> None:
        began, journal = monotonic(), Journal(self._leases.config.trace_rows)
        outcome = self._trial(offer, journal)
        if outcome is None or outcome.faulty:
            # Long jobs come in crowds, and trying each would take the workers' processor time.
            self._floor = offer.ticket
        elif lease := self._leases.claim(offer.job_id, age=monotonic() - began):
            self._leases.finish(lease, outcome, journal.news(final=True))

    def _trial(self, offer: Offer, journal: Journal) -> Outcome | None:
        seconds = self._leases.config.short_job_seconds
        self._solver.give(Order(offer.job_id, offer.request, cpu_seconds=seconds))
        with suppress(SolverKilled):
            for message in self._solver.listen(SLOWEST * seconds):
                if isinstance(message, Outcome):
                    return message
                journal.note(message)
        self._solver.rest()
        return None
