"""J and the gap as they fall, on standard error."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from hinf.client.blocking import Job
from hinf.client.documents import JobState
from hinf.console.display import progress_line

REDRAW_SECONDS = 0.1
LOG_SECONDS = 1.0
_ERASE = "\r\x1b[K"


class Ticker:
    """One line that a terminal redraws. A log gets a new line, when there is news."""

    def __init__(self, *, silent: bool, after: float = 0.0) -> None:
        self._silent, self._live = silent, sys.stderr.isatty()
        self._pause = REDRAW_SECONDS if self._live else LOG_SECONDS
        self._shown, self._next = "", time.monotonic() + after

    def show(self, line: str) -> None:
        if not self._silent and line != self._shown and time.monotonic() >= self._next:
            click.echo(_ERASE + line if self._live else line, nl=not self._live, err=True)
            self._shown, self._next = line, time.monotonic() + self._pause

    def __enter__(self) -> "Ticker":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live and self._shown:
            click.echo(_ERASE, nl=False, err=True)


def watch(job: Job, *, silent: bool) -> JobState:
    """The job once it has ended."""
    with Ticker(silent=silent) as ticker:
        for state in job.follow():
            if not state.finished:
                ticker.show(progress_line(state.progress) if state.progress else state.status)
    return state


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that a solver can stop with its best gain."""
    interrupted = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted  # Ctrl-C is somebody else's
        return

    def on_interrupt(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)
