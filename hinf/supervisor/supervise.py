"""Keeps processes running until SIGTERM or Ctrl-C, then stops them in order."""

import logging
import signal
import time
from collections.abc import Callable, Sequence

from hinf.supervisor.child import Child, stop
from hinf.supervisor.preflight import MISCONFIGURED

log = logging.getLogger(__name__)

TICK_SECONDS = 0.1
STOP_SECONDS = 6.0
"""Each stage has this long to end by itself, which outlasts one timeout of the store."""
STEADY_SECONDS = 10.0
"""A process that dies sooner is restarted after a pause, which doubles up to the longest."""
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0


class Role:
    """One process's place in the service, which is filled again whenever its holder dies."""

    def __init__(self, name: str, start: Callable[[], Child], **facts: object) -> None:
        """`facts` go into the log with the name."""
        self._label = {"role": name, **facts}
        self.child: Child | None = None
        self._start = start
        self._started_at = self._due = self._pause = 0.0

    def tend(self) -> None:
        now = time.monotonic()
        if self.child is None:
            if now >= self._due:
                self.child, self._started_at = self._start(), now
                log.info("started", extra=self._label | {"child": self.child.process.pid})
        elif (status := self.child.process.poll()) is not None:
            self.child.kill()
            self.child = None
            if status == MISCONFIGURED:
                raise SystemExit(MISCONFIGURED)
            log.warning("died", extra=self._label | {"status": status})
            steady = now - self._started_at > STEADY_SECONDS
            self._pause = 0 if steady else min(2 * self._pause or FIRST_PAUSE, LONGEST_PAUSE)
            self._due = now + self._pause


def supervise(*stages: Sequence[Role]) -> None:
    """Run every role. The stages are stopped last to first, so a store goes in the first."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        while not signals:
            for stage in stages:
                for role in stage:
                    role.tend()
            time.sleep(TICK_SECONDS)
    finally:
        log.info("stopping")
        for stage in reversed(stages):
            stop([role.child for role in stage if role.child], STOP_SECONDS)
