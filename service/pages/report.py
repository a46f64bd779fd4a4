"""A job's report, as one HTML file that needs nothing else."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from service.documents import JobDocument
from service.pages import tables
from service.pages.layout import render
from service.pages.panels import panels
from service.pages.plots.style import svg
from service.pages.subject import Standing, Subject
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
    best, subject = Standing.of(job), None
    if best:
        start = None if first_gain is None else np.asarray(first_gain, float)
        ended = job.finished_at is not None
        subject = Subject(problem, settings, best, job.result, trace, start, ended)
    return render(
        "report.html",
        job=job,
        problem=problem,
        settings=settings,
        best=best,
        subject=subject,
        panels=panels(subject) if subject else [],
        svg=svg,
        tables=tables,
    )
