"""J across the range of each uncertain parameter."""

from collections.abc import Iterator

import numpy as np

from service.pages.figures import brief
from service.pages.panels.panel import Panel
from service.pages.plots.chart import Chart, Graph, Level, Line
from service.pages.plots.style import COLOURS, DOTS, FAINT
from service.pages.subject import Subject
from solvers.analysis.worst_case import profiles

MOST_POINTS, FEWEST_POINTS = 41, 5
WORK = 3e8
"""Norms × states³, for all the parameters together: a few seconds."""


def across_ranges(subject: Subject) -> Iterator[Panel]:
    problem, best, worst = subject.problem, subject.best, subject.worst_point
    if problem.ranges is None or worst is None:
        return
    names, nominal = problem.ranges.names, problem.ranges.nominal
    points = [worst, nominal] if len(names) > 1 else [worst]
    size = sum((plant.states + subject.order) ** 3 for plant in problem.plants)
    count = min(int(WORK / (size * len(names) * len(points))), MOST_POINTS)
    if count < FEWEST_POINTS:
        yield Panel("J across the ranges", "This problem is too large for them to be drawn.")
        return
    through_worst, *through_nominal = (profiles(problem, best.K, at, count) for at in points)
    bound = [] if best.upper_bound is None else [Level(best.upper_bound, "proved")]
    for name, value in zip(names, worst, strict=True):
        values, J = through_worst[name]
        lines = [Line(values, J, "others worst" if through_nominal else "J")]
        lines += [Line(*curves[name], "others nominal", FAINT) for curves in through_nominal]
        lines.append(Line([value], [best.J], pen={**DOTS, "color": COLOURS[1], "zorder": 3}))
        chart = Chart(name, (values[0], values[-1]), [Graph("J", lines, bound, "size")])
        least, most = brief(np.min(J), 4), brief(np.max(J), 4)
        caption = (
            f"J is {most} throughout. " if least == most else f"J runs from {least} to {most}. "
        )
        caption += f"The dot is the worst case found, with {name} = {brief(value, 5)}."
        yield Panel(f"J across {name}", caption, chart)
