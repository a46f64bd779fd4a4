"""The report's plots side by side on one figure of matplotlib's, for a script or a notebook."""

import io
import math
from collections.abc import Sequence

from matplotlib import get_backend, pyplot
from matplotlib.figure import Figure

from service.pages.panels import Panel
from service.pages.plots.style import SIZE, shortened, styled

COLUMNS = 3
HEADING = 0.3
"""Inches above each plot."""
LONGEST_TITLE = 40


def sheet(panels: Sequence[Panel]) -> Figure:
    plots = [(panel.title, panel.plot) for panel in panels if panel.plot]
    rows = math.ceil(len(plots) / COLUMNS) or 1
    columns = math.ceil(len(plots) / rows) or 1
    figure = pyplot.figure(
        figsize=(columns * SIZE[0], rows * (HEADING + SIZE[1])),
        layout="none",
        facecolor="white",
        FigureClass=_ShownOnce if "inline" in get_backend() else Figure,
    )
    with styled():
        grid = figure.add_gridspec(2 * rows, columns, height_ratios=[HEADING, SIZE[1]] * rows)
        for index, (title, plot) in enumerate(plots):
            row, column = divmod(index, columns)
            heading = figure.add_subfigure(grid[2 * row, column])
            heading.text(0.05, 0.1, shortened(title, LONGEST_TITLE), size=10.5, weight="bold")
            plot.draw(figure.add_subfigure(grid[2 * row + 1, column]))
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure


class _ShownOnce(Figure):
    """A notebook shows a cell's open figures, and would show one again as the cell's value."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, bytes]:
        pyplot.close(self)
        image = io.BytesIO()
        self.savefig(image, format="png")
        return {"image/png": image.getvalue()}
