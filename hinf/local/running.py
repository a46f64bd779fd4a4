"""A request's way through this process, to the same job that a service would give."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

import solvers
from hinf.client.documents import JobState, Progress, read_job
from hinf.client.request import encode
from hinf.console.display import progress_line
from hinf.console.watching import Ticker, interruption
from hinf.errors import Fault, InvalidInput, NotFound
from service.in_process import run_job
from service.limits import Limits
from service.pages.restating import with_dead_time_as_solved
from service.parsing import Parser, Request, parse_evaluation, parse_request


@dataclass(frozen=True)
class LocalJob:
    """Plain values only, so that a result can be pickled."""

    document: dict[str, Any]
    understood: dict[str, Any]
    proof: dict[str, Any] | None
    rows: list[solvers.Iterate]
    first_gain: Any

    @property
    def state(self) -> JobState:
        return read_job(self.document, self)

    def certificate(self) -> dict[str, Any]:
        if self.proof is None:
            raise NotFound("the job ended with no certificate")
        return deepcopy(self.proof)

    def request(self) -> dict[str, Any]:
        return deepcopy(self.understood)

    def trace(self) -> list[dict[str, Any]]:
        return [row.document() for row in self.rows]

    def report(self) -> str:
        from service.pages.report import render_report  # matplotlib is slow to import

        asked = as_solved(self.understood, self.document["result"])
        trace, start = self.trace(), self.first_gain
        return render_report(self.document, asked.problem, asked.settings, trace, start)


def run(request: Request, ticker: Ticker) -> LocalJob:
    """Ctrl-C stops the search, which then gives its best gain so far."""
    rows: list[solvers.Iterate] = []
    first_gain = None

    def on_progress(now: solvers.Progress) -> None:
        nonlocal first_gain
        first_gain = now.K if first_gain is None else first_gain
        rows.append(now.iterate)
        ticker.show(progress_line(Progress(now.iterate.iteration, now.J, now.K, now.lower_bound)))

    # One BLAS thread, as in a worker: small matrices run faster, and the iterates are the same.
    with refusals(), threadpool_limits(1), ticker, interruption() as interrupted:
        document, result = run_job(request, on_progress=on_progress, cancelled=interrupted.is_set)
    proof = result.certificate.document() if result and result.certificate else None
    return LocalJob(document, request.document(), proof, rows, first_gain)


def read_request(
    body: Mapping[str, Any], parser: Parser = parse_request, limits: Limits | None = None
) -> Request:
    with refusals():
        return parser(as_sent(body), limits)


def as_solved(understood: Mapping[str, Any], result: Mapping[str, Any] | None) -> Request:
    """The problem that a result is about: a dead time may have taken a finer approximation."""
    body = with_dead_time_as_solved(understood, result)
    return read_request(body, parse_evaluation if "K" in body else parse_request)


def as_sent(body: Mapping[str, Any]) -> Any:
    """By way of JSON, so that it means just what it would to a service, and fails in its words."""
    return json.loads(encode(body))


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except solvers.InvalidProblem as error:
        faults = [Fault(fault.pointer, fault.detail) for fault in error.faults]
        raise InvalidInput("\n".join(fault.detail for fault in faults), faults=faults) from None
