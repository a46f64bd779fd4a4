"""Where the curves of a figure end, in numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.paper.panels import Panel
from benchmarks.paper.runs import RunOf

HEADER = ("panel", "curve", "shows", "last value", "iterations", "J rose", "ended as")


def rows(panels: Sequence[Panel], run_of: RunOf) -> Iterator[tuple[str, ...]]:
    """`J rose` counts the iterations that made the true J worse."""
    for panel in panels:
        for label, requests in panel.curves.items():
            runs = [run_of(request) for request in requests]
            endings = Counter(run.result.stop_reason for run in runs)
            yield (
                panel.title,
                label,
                panel.quantity.name,
                _span([panel.quantity.along(run)[-1] for run in runs], ".1e"),
                _span([run.result.iterations for run in runs], "d"),
                _span([(np.diff(run.J) > 0).sum() for run in runs], "d"),
                ", ".join(f"{count} {reason}" for reason, count in endings.most_common()),
            )


def _span(values: Sequence[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"
