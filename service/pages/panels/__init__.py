"""Which plots and tables suit a job, what goes into each, and what it shows in words."""

from dataclasses import replace

from threadpoolctl import threadpool_limits

from service.pages.panels import in_frequency, in_time, norms, poles, ranges, search
from service.pages.panels.panel import Panel
from service.pages.subject import Subject

__all__ = ["Panel", "panels"]

FEWEST_ITERATES = 3
"""A shorter trace shows no course."""
DIRECT_METHODS = ("riccati", "lmi")
"""Their rows are trials of a formula, and no way that a controller went."""


def panels(subject: Subject) -> list[Panel]:
    """From what the machine does to how its controller was found."""
    with threadpool_limits(1):  # more would only wait for each other while solvers hold the cores
        return _panels(_with_a_search_worth_showing(subject))


def _panels(subject: Subject) -> list[Panel]:
    sections = [ranges.across_ranges, poles.poles, search.orders, search.convergence]
    if not subject.cases:
        when = "too large for them" if subject.ended else "large, so they wait for the job's end"
        found = [Panel("Responses", f"This problem is {when}.")]
    else:
        found = []
        sections = [in_time.responses, in_frequency.loop_shapes, norms.peaks, *sections]
    return found + [panel for section in sections for panel in section(subject)]


def _with_a_search_worth_showing(subject: Subject) -> Subject:
    trace = [row for row in subject.trace if row["J"] is not None]
    method = subject.result.method if subject.result else subject.settings.method
    if len(trace) < FEWEST_ITERATES or method in DIRECT_METHODS:
        return replace(subject, trace=(), start=None)
    start, K = subject.start, subject.best.K
    # A search may have begun with another order, or on other plants.
    is_comparable = start is not None and start.shape == K.shape and (start != K).any()
    if start is not None and not (is_comparable and subject.problem.is_stabilized_by(start)):
        start = None
    return replace(subject, trace=trace, start=start)
