"""Working ahead in other threads, with the very trace that one thread would have written."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import TypeAlias, TypeVar

import numpy as np

from solvers.arrays import Matrix
from solvers.run.ledger import NO_MOVE, Move, Stop
from solvers.run.run import Run

T = TypeVar("T")
Task: TypeAlias = Callable[[Run], T]

LEAD = 4
"""Tasks that are set before the first one's outcome is known, however many cores there are."""

WORTH_THREADS = 14
"""States of the closed loop. With fewer, the time goes to the interpreter, which has one lock."""

LOOK = 0.02
"""Seconds between two looks at a task's progress, and at the clock."""


class _Relay(Run):
    """Passes all that it is told on to the run: at once, or held back until the task's turn."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.problem, run.settings)
        self.proving, self._run = run.proving, run
        self.held: deque[Callable[[], None]] | None = None
        self.called_off = False

    def spend(self, evaluations: int) -> None:
        self._pass_on(partial(self._run.spend, evaluations))
        self.count(evaluations)

    def record(
        self, K: Matrix, J: float, move: Move = NO_MOVE, estimate: float | None = None
    ) -> None:
        self._pass_on(partial(self._run.record, K, J, move, estimate))

    def catch_up(self, future: Future[T]) -> T:
        done = False
        while not done:
            done = bool(wait([future], LOOK).done)
            while self.held:
                self.held.popleft()()
            if not done:
                self._run.spend(0)
        self.held = None
        return future.result()

    def _pass_on(self, call: Callable[[], None]) -> None:
        if self.held is None:
            return call()
        if self.called_off:
            raise Stop("cancelled")
        return self.held.append(call)


def in_turn(run: Run, tasks: Iterator[Task[T]]) -> Generator[T, None, None]:
    """The outcomes of endless tasks, in order. Each gets a run of its own to record on."""
    threads = _threads(run)
    relays: deque[_Relay] = deque()
    turns: deque[Callable[[], T]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while True:
                for task in islice(tasks, LEAD - len(turns)):
                    relays.append(relay := _Relay(run))
                    if threads == 1:
                        turns.append(partial(task, relay))
                    else:
                        relay.held = deque()
                        future = pool.submit(np.errstate(all="ignore")(task), relay)
                        turns.append(partial(relay.catch_up, future))
                outcome = turns.popleft()()
                relays.popleft()
                yield outcome
        finally:
            for relay in relays:
                relay.called_off = True


def _threads(run: Run) -> int:
    """HINF_THREADS, or else the cores that this process may use."""
    plant = run.problem.plants[0]
    if plant.states + plant.order_of(run.problem.allowed.support) < WORTH_THREADS:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("HINF_THREADS", "").strip()
    return max(1, min(int(asked) if asked.isdecimal() else cores or 1, LEAD))
