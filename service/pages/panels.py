"""Which plots a report has, what goes into each, and what it shows in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from service.pages import plots
from service.pages.figures import counted, rounded
from service.pages.standing import Standing
from solvers import Problem, Settings
from solvers.analysis.curves import gain_curves, poles
from solvers.arrays import Matrix

SMALLEST_GAP = 1e-12
"""J is not known more closely than this, and a logarithmic axis has no place for 0."""
FLAT = 0.999
"""Of J. An optimal loop often stays above this, and then its peak's frequency means nothing."""
MOST_WORK = 650**3
"""The most `work` for a frequency response: one plant of 500 states and 150 inputs fits."""
MOST_WORK_LIVE = 100**3
"""The same while the job runs, when the plot is drawn again and again."""


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    svg: str | None = None
    """None where the caption says why there is no plot."""


def convergence(
    trace: Sequence[Mapping[str, Any]], problem: Problem, settings: Settings, best: Standing
) -> Panel:
    iterations = np.array([row["iteration"] for row in trace], float)
    J = np.array([row["J"] for row in trace], float)
    steps = counted(trace[-1]["iteration"], "iteration")
    change = f"J went from {rounded(J[0], 5)} to {rounded(best.J, 5)} in {steps}."
    if len(trace) == 1:
        change = "There is only one iterate."
    # An estimate may fall below the lower bound, so it has no gap.
    if settings.method == "model_free_ns":
        caption = "The method sees only estimates of J, made from simulations."
        svg = plots.convergence(iterations, J, "estimate of J", _floor(best))
    elif best.lower_bound:
        caption = f"{change} Here the gap is (J − lower bound)/J."
        gaps = np.maximum(1 - best.lower_bound / J, SMALLEST_GAP)
        # A goal that may be out of reach would only flatten the curve.
        goal = {"tolerance": settings.tolerance} if best.optimal or not problem.structure else {}
        svg = plots.convergence(iterations, gaps, "gap", goal)
    else:
        caption = f"{change} There is no lower bound to measure a gap from."
        svg = plots.convergence(iterations, J, "J", {})
    return Panel("Convergence", caption, svg)


def response(
    problem: Problem,
    gains: Mapping[str, Matrix],
    best: Standing,
    peak: float | None,
    *,
    ended: bool,
) -> Panel:
    title = "Closed-loop gain"
    work = sum(max(*plant.B1.shape, len(plant.C1)) ** 3 for plant in problem.plants)
    if work > MOST_WORK:
        return Panel(title, "This problem is too large for its frequency response to be drawn.")
    if work > MOST_WORK_LIVE and not ended:
        return Panel(title, "For a problem of this size, it is drawn when the job ends.")
    unit = "rad/sample" if problem.time.name == "discrete" else "rad/s"
    frequencies, curves = gain_curves(problem, list(gains.values()), [peak] if peak else [])
    worst = ", of the worst plant at each frequency" * (len(problem.plants) > 1)
    where = "" if peak is None else f", at {rounded(peak, 4)} {unit}"
    flat = curves[-1].min() >= FLAT * best.J
    shape = "It is flat, at the height of J" if flat else f"Its peak is J{where}"
    caption = f"From disturbance to cost{worst}. {shape}."
    labelled = dict(zip(gains, curves, strict=True))
    return Panel(title, caption, plots.response(frequencies, unit, labelled, _floor(best)))


def pole_map(problem: Problem, gains: Mapping[str, Matrix]) -> Panel:
    each = {label: poles(problem, K) for label, K in gains.items()}
    *_, final = each.values()
    discrete = problem.time.name == "discrete"
    region = "inside the unit circle" if discrete else "left of the imaginary axis"
    growth = problem.time.growth(final).max()
    margin = 1 - growth if discrete else -growth
    nearest = f"{rounded(margin, 3)} from" if margin > 0 else "within rounding error of"
    caption = f"Stable poles lie {region}. The nearest is {nearest} the edge."
    return Panel("Closed-loop poles", caption, plots.pole_map(each, discrete=discrete))


def _floor(best: Standing) -> dict[str, float]:
    return {"lower bound": best.lower_bound} if best.lower_bound else {}
