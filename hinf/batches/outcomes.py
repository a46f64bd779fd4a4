"""Running a batch: each input ends in an outcome, whatever becomes of the others."""

import hashlib
import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeAlias

from hinf import Client, InvalidInput, Job, JobState, NotFound, Unavailable
from hinf.batches.journal import Entry, Journal
from hinf.console.problem_flags import read_with_flags

MOST_IN_FLIGHT = 500
"""Enough to keep any set of workers busy, and a small part of the queue that others share."""


@dataclass(frozen=True)
class Outcome:
    path: Path
    notes: tuple[str, ...] = ()
    job: JobState | None = None
    output: str | None = None
    refusal: str | None = None
    resumed: bool = False

    @property
    def status(self) -> str:
        return self.job.status if self.job else "invalid" if self.refusal else "pending"

    @property
    def reason(self) -> str | None:
        return self.job.error if self.job else self.refusal


_Sent: TypeAlias = tuple[Outcome, Entry, Job]


def run_batch(
    client: Client, paths: Iterable[Path], flags: Mapping[str, Any], journal: Journal
) -> Iterator[Outcome]:
    """The outcomes as they come. Stopping at any point loses nothing."""
    sent: deque[_Sent] = deque()
    for path in paths:
        outcome = Outcome(path)
        try:
            problem = read_with_flags(path, flags)
            entry, saved = journal.enter(path, _digest(problem.request))
            outcome = Outcome(path, problem.notes)
            if saved:
                yield replace(outcome, job=saved, output=entry.output, resumed=True)
                continue
            while not (job := _submit(client, problem.request, entry, can_wait=bool(sent))):
                yield from _collect(sent, journal, leave=len(sent) - 1)
            sent.append((outcome, entry, job))
        except InvalidInput as error:
            yield replace(outcome, refusal="; ".join(fault.detail for fault in error.faults))
        yield from _collect(sent, journal, leave=MOST_IN_FLIGHT - 1)
    yield from _collect(sent, journal, leave=0)


def _submit(client: Client, request: dict[str, Any], entry: Entry, can_wait: bool) -> Job | None:
    """None if the queue stays full, which the end of one of our own jobs will relieve."""
    try:
        return client.submit(request, idempotency_key=entry.key)
    except Unavailable as error:
        if can_wait and error.status == HTTPStatus.TOO_MANY_REQUESTS:
            return None
        raise


def _collect(sent: deque[_Sent], journal: Journal, leave: int) -> Iterator[Outcome]:
    """Take the jobs in turn, so that a long one does not hide those that have ended."""
    while len(sent) > leave:
        outcome, entry, job = sent.popleft()
        try:
            state = job.state(wait=1)
        except NotFound:
            yield replace(outcome, refusal=f"job {job.id} was deleted; run the command again")
            continue
        if state.finished:
            journal.save(entry, state)
            yield replace(outcome, job=state, output=entry.output)
        else:
            sent.append((outcome, entry, job))


def _digest(request: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
