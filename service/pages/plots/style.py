"""How every plot looks, and the way from a plot to an SVG image."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

Pen: TypeAlias = Mapping[str, Any]

BLUE, GREY, AMBER, INK, UNSTABLE = "#1d5fb8", "#858f9c", "#e08a12", "#4b5563", "#faf1ef"
COLOURS = (BLUE, "#c2410c", "#0f8a6c", "#9d4edd")
"""One for each signal of a plot. Amber is kept for limits."""
MAIN: Pen = {"color": BLUE, "linewidth": 1.9}
FAINT: Pen = {"color": GREY, "linewidth": 1.0}
LIMIT: Pen = {"color": AMBER, "linewidth": 1.2, "linestyle": "--"}
GUIDE: Pen = {"color": GREY, "linewidth": 0.9, "linestyle": ":"}
OTHER_PLANT: Pen = {"linewidth": 1.1, "linestyle": (0, (3.5, 1.5)), "alpha": 0.8}
DOTS: Pen = {"marker": "o", "markersize": 4.5}

SIZE = (4, 3.3)
"""Of one plot, in inches."""
FRAME: Mapping[str, Any] = {"left": 0.18, "right": 0.97, "bottom": 0.145, "top": 0.89}
FONT = "DejaVu Sans"
"""Comes with matplotlib, which lays the text out in it. The browser sets it in its own."""
STYLE = {
    "font.family": FONT,
    "font.size": 9.5,
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#c5ccd6",
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "#e9ecf1",
    "legend.labelcolor": INK,
    "legend.fontsize": 8.5,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}

LEGEND_WIDTH, KEY_WIDTH = 56, 5
"""In letters: the room above a plot, and what each entry takes of it beside its text."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Plot(Protocol):
    def draw(self, figure: FigureBase) -> None: ...


@contextmanager
def styled() -> Iterator[None]:
    """Whatever the user's matplotlibrc says. A name may be in a script that the font lacks."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


@styled()
def svg(plot: Plot) -> str:
    figure, text = Figure(SIZE), io.StringIO()
    plot.draw(figure)
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue().replace(f"'{FONT}'", "system-ui, sans-serif")


def legend(axes: Axes, entries: Mapping[str, Any]) -> None:
    """In one row above the axes. The longest names give way until it fits."""
    room = LEGEND_WIDTH - KEY_WIDTH * len(entries)
    fitting = (n for n in range(room, 1, -1) if sum(min(len(x), n) for x in entries) <= room)
    most = next(fitting, 2)
    axes.legend(
        list(entries.values()),
        [shortened(label, most) for label in entries],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(entries),
        frameon=False,
        handlelength=1.4,
        handletextpad=0.4,
        columnspacing=0.9,
        borderpad=0,
        borderaxespad=0.35,
    )


def shortened(name: str, most: int) -> str:
    """Also without the control characters that XML cannot hold."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= most else name[: most - 1] + "…"


def mark(axis: Axis, ticks: Locator) -> None:
    axis.set_major_locator(ticks)
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def _tick(value: float, _position: int) -> str:
    """Plain text, which unlike matplotlib's mathtext can be set in any font."""
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{value + 0.0:.6g}".replace("-", "−")
    factor, exponent = f"{value:.3e}".split("e")
    factor = factor.rstrip("0").rstrip(".").replace("-", "−")
    if factor.lstrip("−") != "1":  # a product would not fit beside the axis
        return f"{factor}e{int(exponent)}".replace("-", "−")
    return f"{factor[:-1]}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
