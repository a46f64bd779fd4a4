"""`hinf solve`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

import solvers
from hinf.client.documents import Progress, read_job
from hinf.console.delivery import Delivery, delivery_flags
from hinf.console.display import progress_line
from hinf.console.problem_flags import problem_flags, request_from
from hinf.console.watching import Ticker, interruption
from hinf.errors import Fault, InvalidInput
from service.in_process import run_job
from service.parsing import Request, parse_request


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@problem_flags
@delivery_flags
def solve(file: Path | None, delivery: Delivery, **flags: Any) -> None:
    """Solve the problem in FILE in this process, with no service.

    Ctrl-C stops the search, and gives its best gain so far.
    """
    trace: list[solvers.Progress] = []

    def on_progress(now: solvers.Progress) -> None:
        if delivery.report:
            trace.append(now)
        ticker.show(progress_line(Progress(now.iterate.iteration, now.J, now.K, now.lower_bound)))

    try:
        request = parse_request(request_from(file, flags))
        # One BLAS thread, as in a worker: small matrices run faster, and the iterates are the same.
        with (
            threadpool_limits(1),
            Ticker(silent=delivery.as_json) as ticker,
            interruption() as interrupted,
        ):
            document, result = run_job(
                request, on_progress=on_progress, cancelled=interrupted.is_set
            )
    except solvers.InvalidProblem as error:
        faults = [Fault(fault.pointer, fault.detail) for fault in error.faults]
        raise InvalidInput("\n".join(fault.detail for fault in faults), faults=faults) from None
    delivery.deliver(read_job(document), _LocalJob(request, document, result, trace))


@dataclass(frozen=True)
class _LocalJob:
    request: Request
    document: dict[str, Any]
    result: solvers.Result | None
    trace: list[solvers.Progress]

    def certificate(self) -> dict[str, Any]:
        assert self.result and self.result.certificate
        return self.result.certificate.document()

    def report(self) -> str:
        from service.pages.report import render_report  # matplotlib is slow to import

        rows = [now.iterate.document() for now in self.trace]
        start = self.trace[0].K if self.trace else None
        problem, settings = self.request.problem, self.request.settings
        return render_report(self.document, problem, settings, rows, start)
