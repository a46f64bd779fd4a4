"""Panels side by side, as one PNG."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmarks.paper.panels import Panel
from benchmarks.paper.runs import RunOf

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
WIDTH, HEIGHT = 3.4, 3.5
"""Of one panel, in inches."""
DPI = 100


def draw(panels: Sequence[Panel], run_of: RunOf, path: Path) -> None:
    figure = Figure((WIDTH * len(panels), HEIGHT), DPI, layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        _draw_panel(axes, panel, run_of)
    figure.savefig(path)


def _draw_panel(axes: Axes, panel: Panel, run_of: RunOf) -> None:
    """Where curves coincide, the first is on top: it is the one that the others are held to."""
    for i, (label, requests) in enumerate(panel.curves.items()):
        style = {"color": COLOURS[i], "linewidth": 1.1, "zorder": 10 - i, "markevery": [-1]}
        for run in map(run_of, requests):
            x, y = run.column("iteration"), panel.quantity.along(run)
            (line,) = axes.semilogy(x, y, ".-", **style)
        line.set_label(label)
    axes.set(title=panel.title, xlabel="iteration", ylabel=panel.quantity.name)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
