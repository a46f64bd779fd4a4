"""The report's three plots, each as the text of an SVG image."""

import io
from collections.abc import Mapping

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    Locator,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from solvers.arrays import Complex, Vector

BLUE, GREY, AMBER, INK, UNSTABLE = "#1d5fb8", "#858f9c", "#e08a12", "#4b5563", "#faf1ef"
FONT = "DejaVu Sans"
"""Comes with matplotlib, which lays the text out in it. The browser sets it in its own."""
STYLE = {
    "figure.figsize": (4, 3.3),
    "figure.subplot.left": 0.18,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.145,
    "figure.subplot.top": 0.89,
    "font.family": FONT,
    "font.size": 9.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#c5ccd6",
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.limits": (-4, 5),
    "grid.color": "#e9ecf1",
    "legend.labelcolor": INK,
    "lines.linewidth": 1.7,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}
styled = matplotlib.style.context(["default", STYLE])  # whatever the user's matplotlibrc says

WIDE = 100
"""Values whose ratio is above this get a logarithmic axis, which then has two ticks or more."""
NARROW = 300
"""A range of frequencies below this ratio has room for a tick between the decades."""
DEPTH = 1e-3
"""Of its peak: how far down a response that rolls off is followed."""
MARGIN = 0.05
"""Of the largest value, around a linear axis: rounding in a flat curve is not to look large."""
STIFF = 1e3
"""Poles whose speeds differ by more than this would hide each other on linear axes."""
MOST_DOTS = 60
"""More iterations than this merge into a line."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@styled
def convergence(
    iterations: Vector, values: Vector, quantity: str, levels: Mapping[str, float]
) -> str:
    axes = _axes("iteration", quantity)
    best = np.fmin.accumulate(values)
    if (values > best).any():
        axes.plot(iterations, values, color=GREY, linewidth=0.8, label="iterate")
    dots = "o" if len(values) <= MOST_DOTS else ""
    size = 3 if len(values) > 1 else 6
    axes.plot(iterations, best, color=BLUE, marker=dots, markersize=size, label="best so far")
    _scale_with_levels(axes, values, levels)
    last = max(iterations[-1], 1)
    axes.set_xlim(-0.04 * last, 1.04 * last)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return _svg(axes)


@styled
def response(
    frequencies: Vector, unit: str, curves: Mapping[str, Vector], levels: Mapping[str, float]
) -> str:
    """The last of the curves is the gain that the report is about."""
    axes = _axes(f"frequency ({unit})", "largest singular value")
    *earlier, (label, curve) = curves.items()
    for name, before in earlier:
        axes.plot(frequencies, before, color=GREY, linewidth=1.1, label=name)
    axes.plot(frequencies, curve, color=BLUE, linewidth=2.2, label=label)
    _scale_with_levels(axes, np.concatenate(list(curves.values())), levels)
    if axes.get_yscale() == "log":
        top = max(np.nanmax(each) for each in curves.values())
        axes.set_ylim(max(axes.get_ylim()[0], DEPTH * np.nanmax(curve)), 1.5 * top)
    axes.set_xscale("log")
    axes.set_xlim(frequencies[0], frequencies[-1])
    narrow = frequencies[-1] < NARROW * frequencies[0]
    _mark(axes.xaxis, LogLocator(subs=(1, 3) if narrow else (1,), numticks=6))
    return _svg(axes)


@styled
def pole_map(poles: Mapping[str, Complex], *, discrete: bool) -> str:
    """The last set of poles is of the gain that the report is about."""
    axes = _axes("real part", "imaginary part")
    *earlier, (label, final) = poles.items()
    size = 7 if len(final) <= MOST_DOTS else 3.5
    for name, before in earlier:
        axes.plot(before.real, before.imag, "o", color=GREY, mfc="none", ms=size, label=name)
    axes.plot(final.real, final.imag, "x", color=BLUE, ms=size, mew=size / 4.5, label=label)
    if discrete:
        _unit_circle(axes)
    else:
        _left_half_plane(axes, np.concatenate(list(poles.values())))
    return _svg(axes)


def _unit_circle(axes: Axes) -> None:
    axes.set_facecolor(UNSTABLE)
    axes.add_patch(Circle((0, 0), 1, color="white", zorder=0))
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    axes.plot(circle.real, circle.imag, "--", color=AMBER, lw=1.2, zorder=1, label="boundary")
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.13, 1.13), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    axes.set_aspect("equal")


def _left_half_plane(axes: Axes, poles: Complex) -> None:
    speeds = np.abs(poles[poles != 0]) if poles.any() else np.ones(1)
    width = 1.15 * (-poles.real.min() or 1)
    height = 1.15 * (poles.imag.max() or width)
    margin = 0.12 * width
    if speeds.max() > STIFF * speeds.min():
        # Logarithmic, but for a linear band around 0 that is as wide as the step between ticks.
        slowest, fastest = np.floor(np.log10([speeds.min(), speeds.max()]))
        step = np.ceil((fastest - slowest) / 3)
        ticks = 10 ** np.arange(slowest, fastest + 1, step)
        width, height, margin = width * 2**step, max(height * 2**step, ticks[0]), ticks[0] / 2
        axes.set_xscale("symlog", linthresh=ticks[0], linscale=step)
        axes.set_yscale("symlog", linthresh=ticks[0], linscale=step)
        for axis in (axes.xaxis, axes.yaxis):
            _mark(axis, FixedLocator([*-ticks, 0, *ticks]))
    else:
        axes.locator_params(nbins=5)
    axes.axvspan(0, margin, color=UNSTABLE, zorder=0)
    axes.axvline(0, linestyle="--", color=AMBER, lw=1.2, zorder=1, label="boundary")
    axes.set(xlim=(-width, margin), ylim=(-height, height))


def _axes(across: str, up: str) -> Axes:
    return Figure().add_subplot(xlabel=across, ylabel=up)


def _scale_with_levels(axes: Axes, values: Vector, levels: Mapping[str, float]) -> None:
    for label, level in levels.items():
        axes.axhline(level, linestyle="--", color=AMBER, linewidth=1.2, label=label)
    shown = np.append(values, list(levels.values()))
    positive = shown[shown > 0]
    if positive.size and positive.max() > WIDE * positive.min():
        axes.set_yscale("log")
        _mark(axes.yaxis, LogLocator(numticks=8))
    else:
        low, high = np.nanmin(shown), np.nanmax(shown)
        margin = MARGIN * high or 1
        axes.set_ylim(max(low - margin, 0), high + margin)
        axes.locator_params("y", nbins=6)


def _mark(axis: Axis, ticks: Locator) -> None:
    axis.set_major_locator(ticks)
    axis.set_major_formatter(FuncFormatter(_decade))
    axis.set_minor_locator(NullLocator())


def _decade(value: float, _position: int) -> str:
    """Plain text, which unlike matplotlib's mathtext can be set in any font."""
    if value == 0 or 1e-2 <= abs(value) <= 1e3:
        return f"{value:g}".replace("-", "−")
    factor, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return {"1": "", "-1": "−"}.get(factor, f"{factor}×") + power


def _svg(axes: Axes) -> str:
    figure = axes.get_figure(root=True)
    assert figure
    figure.legend(loc="upper right", ncols=3, frameon=False, handlelength=1.6, columnspacing=1)
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue().replace(f"'{FONT}'", "system-ui, sans-serif")
