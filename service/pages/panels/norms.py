"""The gains whose peaks are the job's norms: that from w to z, and each goal's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from service.pages.figures import brief, rounded
from service.pages.panels.panel import Panel
from service.pages.plots.chart import Chart, Graph, Level, Line
from service.pages.plots.style import FAINT
from service.pages.subject import Subject
from solvers.analysis.curves import gain_curves
from solvers.analysis.open_loop import rates
from solvers.arrays import Matrix, Vector
from solvers.goals.gain import Gain
from solvers.problem.plant import Plant

FLAT = 0.999
"""Of J. An optimal loop often stays above this, and then its peak's frequency means nothing."""
NEAR = 0.9
"""Of J. A grid misses a peak by less."""
DEPTH = 1e-3
"""Of its peak: how far down a response that rolls off is followed."""
MOST_WORK = 650**3
"""For all these plots together: one plant of 500 states and 150 inputs fits."""
BELOW = np.geomspace(0.05, 0.3, 8)
"""Of the slowest pole: further frequencies, for a peak at 0."""
MOST_GOALS = 6
PLOTTED = ("gain", "tracking", "h2")


def peaks(subject: Subject) -> Iterator[Panel]:
    plants = [case.plant for case in subject.plants]
    work = sum(max(p.states + subject.order, p.B1.shape[1], len(p.C1)) ** 3 for p in plants)
    affordable = min(MOST_WORK, subject.most_work) // work
    if not subject.has_objectives and affordable:
        affordable -= 1
        yield _whole(subject, plants)
    goals = enumerate(subject.problem.goals)
    norms = [(i, goal) for i, goal in goals if isinstance(goal, Gain) and goal.kind in PLOTTED]
    for index, goal in norms[: min(MOST_GOALS, affordable)]:
        yield _goal(subject, plants, index, goal)


def _whole(subject: Subject, plants: Sequence[Plant]) -> Panel:
    best, peak = subject.best, subject.result.peak_frequency if subject.result else None
    starts = [] if subject.start is None else [subject.start]
    frequencies, (*before, curve) = _curves(subject, plants, [*starts, best.K], peak)
    lines = [Line(frequencies, each, "start", FAINT) for each in before]
    lines.append(Line(frequencies, curve, _label(subject)))
    floor = [Level(best.lower_bound, "lower bound")] if best.lower_bound else []
    what = "From the loop's inputs to its weighted signals" if subject.is_loop else "From w to z"
    worst = ", for the worst plant at each frequency" * (len(plants) > 1)
    where = (
        "" if peak is None else f", at {rounded(peak / subject.step, 4)} {subject.frequency_unit}"
    )
    flat = curve.min() >= FLAT * best.J
    shape = "It is flat, at the height of J" if flat else f"Its peak is J{where}"
    if curve.max() < NEAR * best.J:  # as on the nominal plant, while the worst is still sought
        shape = f"Here it reaches {brief(curve.max())}"
    chart = _chart(subject, "largest singular value", lines, floor)
    return Panel("Closed-loop gain", f"{what}{worst}. {shape}.", chart)


def _goal(subject: Subject, plants: Sequence[Plant], index: int, goal: Gain) -> Panel:
    frequencies, (curve,) = _curves(subject, [goal.plant(p) for p in plants], [subject.best.K])
    curve = goal.weight * curve
    limit = [Level(goal.limit, "limit")] if goal.limit and goal.kind != "h2" else []
    at = f"{brief(frequencies[curve.argmax()])} {subject.frequency_unit}"
    flat = curve.min() >= FLAT * curve.max()
    shape = "It is flat." if flat else f"It is highest at {at}."
    if goal.kind == "h2":
        shape = "The H2 norm sums the square of this gain, in every direction, over frequency."
    chart = _chart(subject, "weighted gain", [Line(frequencies, curve)], limit)
    return Panel(f"Goal {index}: {goal.label}", shape, chart)


def _curves(
    subject: Subject, plants: Sequence[Plant], gains: Sequence[Matrix], peak: float | None = None
) -> tuple[Vector, list[Vector]]:
    problem = replace(subject.problem, plants=tuple(plants))
    poles = np.concatenate(subject.poles)
    slowest = np.abs(rates(problem.time, poles)).min(initial=np.inf)
    towards_rest = [] if slowest == np.inf else min(slowest, problem.time.highest_frequency) * BELOW
    frequencies, curves = gain_curves(problem, gains, [*towards_rest, *([peak] if peak else [])])
    return frequencies / subject.step, [np.nan_to_num(curve, posinf=0) for curve in curves]


def _chart(subject: Subject, up: str, lines: Sequence[Line], levels: Sequence[Level]) -> Chart:
    frequencies, curve = np.asarray(lines[-1].x), np.asarray(lines[-1].y)
    graph = Graph(up, lines, levels, "size", lowest=DEPTH * curve.max())
    span = frequencies[0], frequencies[-1]
    return Chart(f"frequency ({subject.frequency_unit})", span, [graph], "log")


def _label(subject: Subject) -> str:
    return "K" if subject.start is None else "end" if subject.ended else "now"
