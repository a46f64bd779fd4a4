"""A worker's hold on the process that does its mathematics.

A LAPACK or SDP call cannot be interrupted, so the only sure way to stop a job is to kill its
process. Solvers are forked from a server that has already imported numpy and scipy, so that a
killed one is replaced in milliseconds.
"""

import multiprocessing
import signal
import threading
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from time import monotonic

from worker.orders import Began, Order, Outcome, Step

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["worker.solving"])
# Starting a process also reads the exit status of every other, which can be read only once.
_bookkeeping = threading.Lock()

# Killed by the kernel, for want of memory on the whole machine, or by a person; or, at 255, cut
# off from the fork server. None of these is the job's own doing.
_KILLED = (-signal.SIGKILL, -signal.SIGTERM, 255)


class SolverKilled(Exception):
    """Something else killed the solver, so its job deserves another attempt."""


class Solver:
    def __init__(self, memory_mib: int) -> None:
        self._memory_mib = memory_mib
        self._busy = False
        self._start()

    def give(self, order: Order) -> None:
        """Start on an order, in a new process if the last is busy or has died."""
        if self._busy or self._pipe.poll():
            self._replace()
        self._busy = True
        self._send(order)

    def ask_to_stop(self) -> None:
        """The solver ends its search at the next evaluation, and proves its best gain."""
        self._send(None)

    def rest(self) -> None:
        """Kill the solver if it is still at work."""
        if self._busy:
            self._replace()

    def listen(self, seconds: float) -> Iterator[Began | Step | Outcome]:
        """What the solver says within `seconds`, up to its outcome. Raises `SolverKilled`."""
        end = monotonic() + seconds
        while self._busy and (left := end - monotonic()) > 0 and self._pipe.poll(left):
            try:
                message = self._pipe.recv()
            except (EOFError, OSError):
                message = self._post_mortem()
            if isinstance(message, Outcome):
                self._busy = False
                if message.faulty:
                    self._replace()
            yield message

    def _post_mortem(self) -> Outcome:
        with _bookkeeping:
            self._process.join()
            code = self._process.exitcode or 0
        if code in _KILLED:
            raise SolverKilled
        how = f"exit status {code}" if code >= 0 else signal.strsignal(-code)
        return Outcome.failure(
            "solver_crashed",
            f"The solver crashed ({how}). Compiled code may do that when it needs more than "
            f"{self._memory_mib} MiB (HINF_SOLVER_MEMORY_MIB).",
        )

    def _send(self, message: Order | None) -> None:
        with suppress(ConnectionError):  # `listen` will find that the solver has died
            self._pipe.send(message)

    def _replace(self) -> None:
        with _bookkeeping:
            if self._process.is_alive():
                self._process.kill()
        self._pipe.close()
        self._start()
        self._busy = False

    def _start(self) -> None:
        self._pipe, theirs = _forks.Pipe()
        self._process = _forks.Process(target=_main, args=(theirs, self._memory_mib), daemon=True)
        with _bookkeeping, theirs:
            self._process.start()


def _main(worker: Connection, memory_mib: int) -> None:
    from worker.solving import take_orders  # here, so that only the solver holds the mathematics

    take_orders(worker, memory_mib)
