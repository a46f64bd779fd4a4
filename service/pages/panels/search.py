"""How the controller was found, and what other orders would reach."""

from collections.abc import Iterator

import numpy as np

from service.pages.figures import counted, rounded
from service.pages.panels.panel import Panel
from service.pages.plots.chart import Chart, Graph, Level, Line
from service.pages.plots.style import COLOURS, DOTS, FAINT, MAIN
from service.pages.subject import Subject

SMALLEST_GAP = 1e-12
"""J is not known more closely than this, and a logarithmic axis has no place for 0."""
MOST_DOTS = 60
"""More iterations than this merge into a line."""


def orders(subject: Subject) -> Iterator[Panel]:
    tried = (subject.result.orders or []) if subject.result else []
    reached = sorted((row.order, row.J) for row in tried if row.J is not None)
    if len(reached) < 2:
        return
    (states, J), best = zip(*reached, strict=True), subject.best
    chosen = {"color": COLOURS[1], "marker": "o", "markersize": 9, "mfc": "none", "linestyle": ""}
    lines = [Line(states, J, "best found", {**MAIN, **DOTS})]
    lines.append(Line([subject.order], [best.J], "chosen", chosen))
    chart = Chart(
        "states of the controller",
        (states[0], states[-1]),
        [Graph("J", lines, _floor(subject), "size")],
        "count",
    )
    caption = f"J is {rounded(J[0], 4)} with {counted(states[0], 'state')}, "
    caption += f"and {rounded(J[-1], 4)} with {states[-1]}."
    yield Panel("J against the order", caption, chart)


def convergence(subject: Subject) -> Iterator[Panel]:
    trace, best, settings = subject.trace, subject.best, subject.settings
    if not trace:
        return
    iterations = np.array([row["iteration"] for row in trace], float)
    J = np.array([row["J"] for row in trace], float)
    steps = counted(trace[-1]["iteration"], "iteration")
    change = f"J went from {rounded(J[0], 5)} to {rounded(best.J, 5)} in {steps}."
    # An estimate may fall below the lower bound, so it has no gap.
    if settings.method == "model_free_ns":
        caption = "The method sees only estimates of J, made from simulations."
        up, values, levels = "estimate of J", J, _floor(subject)
    elif best.lower_bound and (best.optimal or not subject.problem.structure):
        caption = f"{change} Here the gap is (J − lower bound)/J."
        up, values = "gap", np.maximum(1 - best.lower_bound / J, SMALLEST_GAP)
        levels = [Level(settings.tolerance, "tolerance")]
    else:  # a bound that may be out of reach would only flatten the curve
        caption, up, values, levels = change, "J", J, []
    lines = [Line(iterations, values, "iterate", FAINT)]
    least = np.fmin.accumulate(values)
    ceiling = max(1.1 * least[0], *(level.y for level in levels), 0)
    dots = {**DOTS, "markersize": 3} if len(values) <= MOST_DOTS else {}
    # Where the problem grows from round to round, an early J is no best so far.
    if J.min() < best.J * (1 - settings.tolerance) and up != "estimate of J":
        lines = [Line(iterations, values, "iterate", {**MAIN, "linewidth": 1.2, **dots})]
        ceiling = max(ceiling, 2 * best.J)
        caption += " Earlier rounds ask less of K, so their J may be lower."
    else:
        lines = lines[: bool((values > least).any())]
        lines.append(Line(iterations, least, "best so far", {**MAIN, **dots}))
    # Each fresh start is far above the best so far, and would flatten it.
    graph = Graph(up, lines, levels, "size", highest=ceiling)
    chart = Chart("iteration", (0, iterations[-1]), [graph], "count")
    yield Panel("Convergence", caption, chart)


def _floor(subject: Subject) -> list[Level]:
    bound = subject.best.lower_bound
    return [Level(bound, "lower bound")] if bound else []
