"""One card of a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from service.pages.plots.chart import Line
from service.pages.plots.style import COLOURS, GREY, MAIN, OTHER_PLANT, Pen, Plot
from service.pages.subject import Subject


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Panel:
    """With neither a plot nor a table, the caption says why."""

    title: str
    caption: str
    plot: Plot | None = None
    table: Table | None = None


def pen(signal: int, case: int) -> Pen:
    """A signal has its colour. It is solid on the first plant, and dashed on the others."""
    return {**(OTHER_PLANT if case else MAIN), "color": COLOURS[signal], "zorder": 2 + (not case)}


def case_keys(subject: Subject, *, both: bool) -> Iterator[Line]:
    """Entries of a legend that tell the plants apart, the first one's too if there is room."""
    if len(subject.cases) > 1:
        first, second = (case.label for case in subject.cases[:2])
        if both:
            yield Line([], [], first, pen(0, 0))
        yield Line([], [], second, pen(0, 1) if both else {**OTHER_PLANT, "color": GREY})


def on_first_case(subject: Subject) -> str:
    """To follow figures that are read from it."""
    return f" ({subject.cases[0].label})" if len(subject.plants) > 1 else ""
