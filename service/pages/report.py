"""A job's report, as one HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from service.documents import JobDocument
from service.pages import panels
from service.pages.layout import render
from service.pages.standing import Standing
from solvers import Problem, Settings


def render_report(
    document: Mapping[str, Any],
    problem: Problem,
    settings: Settings,
    trace: Sequence[Mapping[str, Any]],
    first_gain: ArrayLike | None,
) -> str:
    """The report of a job document in any status, given the rows of its trace and row 0's gain."""
    job = JobDocument.model_validate(document)
    best = Standing.of(job)
    drawn: list[panels.Panel] = []
    if best:
        if trace and job.kind == "synthesize":
            drawn.append(panels.convergence(trace, problem, settings, best))
        drawn += _closed_loop(job, problem, best, first_gain)
    return render(
        "report.html",
        job=job,
        problem=problem,
        settings=settings,
        best=best,
        panels=drawn,
        gain_csv=_csv(job.result.K) if job.result else None,
    )


def _closed_loop(
    job: JobDocument, problem: Problem, best: Standing, first_gain: ArrayLike | None
) -> Iterator[panels.Panel]:
    ended = job.finished_at is not None
    gains = {"K": best.K}
    if first_gain is not None and not np.array_equal(first_gain, best.K):
        gains = {"start": np.asarray(first_gain), "end" if ended else "now": best.K}
    peak = job.result.peak_frequency if job.result else None
    yield panels.response(problem, gains, best, peak, ended=ended)
    yield panels.pole_map(problem, gains)


def _csv(K: list[list[float]]) -> str:
    return "".join(",".join(map(repr, row)) + "\n" for row in K)
