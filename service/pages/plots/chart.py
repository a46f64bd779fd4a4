"""Lines over one axis, in one graph or in two above each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from service.pages.plots.style import FRAME, LIMIT, MAIN, Pen, legend, mark, shortened

WIDE = 100
"""Sizes whose ratio is above this get a logarithmic axis, which then has two ticks or more."""
NARROW = 300
"""A range of frequencies below this ratio has room for a tick between the decades."""
MARGIN = 0.05
"""Of the largest value, around a linear axis: rounding in a flat curve is not to look large."""
LONGEST_LABEL = 34
"""Letters beside a graph of the full height."""


class Line(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    pen: Pen = MAIN


class Level(NamedTuple):
    y: float
    label: str = ""
    pen: Pen = LIMIT


@dataclass(frozen=True)
class Graph:
    up: str
    lines: Sequence[Line]
    levels: Sequence[Level] = ()
    scale: Literal["linear", "size", "degrees"] = "linear"
    """A size is positive, and gets a logarithmic axis where it spans decades."""
    lowest: float = -np.inf
    highest: float = np.inf
    """The axis goes no further than these, even if a line does."""

    def draw(self, axes: Axes, share: float) -> None:
        """`share` is its part of the plot's height."""
        for x, y, label, pen in self.lines:
            axes.plot(x, y, label=label, **pen)
        for height, label, pen in self.levels:
            axes.axhline(height, label=label, zorder=1.9, **pen)
        keys: dict[str, Line2D] = {}
        for each in self._marks:
            if each.label:
                keys.setdefault(each.label, Line2D([], [], **each.pen))
        if keys:
            legend(axes, keys)
        axes.set_ylabel(shortened(self.up, int(LONGEST_LABEL * share)))
        self._scale(axes, ticks=round(1 + 5 * share))

    @property
    def _marks(self) -> list[Line | Level]:
        return [*self.lines, *self.levels]

    def _scale(self, axes: Axes, ticks: int) -> None:
        values = np.concatenate([np.ravel(each.y) for each in self._marks])
        values = np.clip(values[np.isfinite(values)], self.lowest, self.highest)
        low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
        positive = values[values > 0]
        if self.scale == "size" and positive.size and high > WIDE * positive.min():
            room = (high / positive.min()) ** MARGIN
            axes.set(yscale="log", ylim=(positive.min() / room, high * room))
            mark(axes.yaxis, LogLocator(numticks=ticks + 2))
            return
        margin = MARGIN * max(-low, high, high - low) or 1
        axes.set_ylim(max(low - margin, 0 if self.scale == "size" else -np.inf), high + margin)
        steps = [1, 1.8, 4.5, 9, 10] if self.scale == "degrees" else [1, 2, 5, 10]
        mark(axes.yaxis, MaxNLocator(ticks + 1, steps=steps))


@dataclass(frozen=True)
class Chart:
    across: str
    span: tuple[float, float]
    graphs: Sequence[Graph]
    scale: Literal["linear", "log", "count"] = "linear"

    def draw(self, figure: FigureBase) -> None:
        shares = [1.0] if len(self.graphs) == 1 else [0.54, 0.4]
        is_keyed = any(line.label for line in self.graphs[-1].lines)
        grid = figure.add_gridspec(
            len(shares), height_ratios=shares, hspace=0.26 if is_keyed else 0.12, **FRAME
        )
        rows = list(grid.subplots(sharex=True, squeeze=False)[:, 0])
        for axes, graph, share in zip(rows, self.graphs, shares, strict=True):
            graph.draw(axes, share)
        figure.align_ylabels(rows)
        self._scale(rows[-1])

    def _scale(self, axes: Axes) -> None:
        first, last = self.span
        axes.set_xlabel(shortened(self.across, LONGEST_LABEL))
        if self.scale == "log":
            axes.set(xscale="log", xlim=self.span)
            subs = (1, 3) if last < NARROW * first else (1,)
            mark(axes.xaxis, LogLocator(subs=subs, numticks=6))
        else:
            room = 0.025 * (last - first) or 0.5
            axes.set_xlim(first - room, last + room)
            mark(axes.xaxis, MaxNLocator(5, integer=self.scale == "count", steps=[1, 2, 5, 10]))
