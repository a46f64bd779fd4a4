"""One attempt at a job: keep the lease, relay progress, and stop the solver when it is time."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import monotonic

from worker.errors import StoreUnavailable
from worker.journal import Journal
from worker.leases import Lease, Leases
from worker.orders import Order, Outcome
from worker.records import to_json
from worker.solver import Solver, SolverKilled

log = logging.getLogger(__name__)

# A cancelled job ends within a second: it is noticed at the next report, the solver has a moment
# to stop by itself, and if it must be killed, another has a moment to prove its best gain.
# A deadline takes effect up to two reports late.
REPORT_SECONDS = 0.1
CANCEL_KILLS_AFTER = 0.15
CANCEL_ENDS_AFTER = 0.5

OVERTIME_SECONDS = 1.0
"""Past `time_limit`, a small problem's solver has this long to finish its step and its proof."""
LARGE_STATES = 500
"""At this size the proof may need the whole allowance, so the solver is left all of it."""

UNCHECKED = (
    "The solver was stopped before it could prove that its best controller meets the requirements. "
    "Send that K to /evaluate, or allow more time."
)


class _LeaseLost(Exception):
    """The job was deleted, or has gone to another worker."""


class _WorkerStopping(Exception):
    """The job goes back to the queue."""


class Attempt:
    def __init__(self, lease: Lease, leases: Leases, solver: Solver) -> None:
        self._lease, self._leases, self._solver = lease, leases, solver
        self._journal = Journal(leases.config.trace_rows)
        self._allowance = leases.config.certificate_seconds
        self._cancelled_at = math.inf

    def run(self) -> None:
        try:
            outcome = self._search() or self._salvage()
            self._leases.finish(self._lease, outcome, self._journal.news(final=True))
        except SolverKilled:
            self._leases.release(self._lease, "the solver was killed, perhaps for lack of memory")
        except _WorkerStopping:
            self._leases.release(self._lease)
        except _LeaseLost:
            log.warning("no longer holds the job", extra=self._lease.label)
        finally:
            self._solver.rest()

    def _search(self) -> Outcome | None:
        """The solver's own outcome, or None if it is overdue."""
        return self._attend(Order(self._lease.job_id, self._lease.request), self._search_deadline)

    def _salvage(self) -> Outcome:
        """Kill the solver, and make a result of its best gain: with a proof, if time allows."""
        reason = "cancelled" if self._cancelled_at < math.inf else "time_limit"
        log.info("killing the solver", extra=self._lease.label | {"cause": reason})
        unproved = self._journal.unproved_result(reason)
        if unproved is None:
            detail = f"The job had no result at its time_limit of {self._lease.time_limit:g} s."
            return Outcome.failure("time_limit", detail)
        order = Order(self._lease.job_id, self._lease.request, unproved)
        proved = self._attend(order, self._deadline)
        if proved and proved.result:
            return proved
        if self._journal.search and self._journal.search.has_requirements:
            return replace(Outcome.failure("goals_not_met", UNCHECKED), result=to_json(unproved))
        return Outcome(to_json(unproved))

    def _attend(self, order: Order, deadline: Callable[[], float]) -> Outcome | None:
        self._solver.give(order)
        while True:
            # One more hearing after the deadline: the delay may have been this process's own.
            overdue = monotonic() >= deadline()
            for message in self._solver.listen(REPORT_SECONDS):
                if isinstance(message, Outcome):
                    return message
                self._journal.note(message)
            if overdue:
                return None
            self._report()

    def _report(self) -> None:
        if self._leases.stopping.is_set():
            raise _WorkerStopping
        # The work goes on through an outage, after which the reaper extends every lease.
        with suppress(StoreUnavailable):
            standing = self._leases.report(self._lease, self._journal.news())
            self._journal.mark_stored()
            if standing == "lost":
                raise _LeaseLost
            if standing == "cancelled" and self._cancelled_at == math.inf:
                self._cancelled_at = monotonic()
                self._solver.ask_to_stop()

    def _deadline(self) -> float:
        """When the job ends, with whatever it has."""
        overdue = self._overdue_after(self._allowance)
        return min(overdue, self._cancelled_at + CANCEL_ENDS_AFTER)

    def _search_deadline(self) -> float:
        """When the solver is killed. Only a search can be cut short: evaluating is all proof."""
        search = self._journal.search
        share = min(1, (search.states / LARGE_STATES) ** 2) if search else 1
        overdue = self._overdue_after(share * self._allowance)
        return min(overdue, self._cancelled_at + CANCEL_KILLS_AFTER)

    def _overdue_after(self, allowance: float) -> float:
        return self._journal.began_at + self._lease.time_limit + OVERTIME_SECONDS + allowance
