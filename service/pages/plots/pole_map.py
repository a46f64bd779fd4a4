"""Poles in the complex plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import FixedLocator, MaxNLocator

from service.pages.plots.style import BLUE, COLOURS, FRAME, GREY, LIMIT, UNSTABLE, Pen, legend, mark
from solvers.arrays import Complex

STIFF = 100
"""Poles whose speeds differ by more than this would hide each other on linear axes."""
CROWD = 60
"""More poles than this get smaller marks."""


@dataclass(frozen=True)
class PoleMap:
    poles: Mapping[str, Complex]
    """The first set is the one that the report is about."""
    discrete: bool
    borders: Sequence[Complex] = ()
    """Of the regions that goals ask for."""

    def draw(self, figure: FigureBase) -> None:
        axes = figure.add_subplot(figure.add_gridspec(**FRAME)[0])
        axes.set(xlabel="real part", ylabel="imaginary part")
        (label, chief), *others = self.poles.items()
        every = np.concatenate(list(self.poles.values()))
        size = 7 if len(every) <= CROWD else 3.5
        cross: Pen = {"color": BLUE, "ms": size, "mew": size / 4.5, "zorder": 3}
        keys = {label: axes.plot(chief.real, chief.imag, "x", **cross)[0]}
        for name, poles in others:
            (keys[name],) = axes.plot(poles.real, poles.imag, "o", color=GREY, mfc="none", ms=size)
        for border in self.borders:
            (keys["goal"],) = axes.plot(border.real, border.imag, color=COLOURS[2], linewidth=1)
        keys["boundary"] = _unit_circle(axes) if self.discrete else _left_half_plane(axes, every)
        legend(axes, keys)


def _unit_circle(axes: Axes) -> Line2D:
    axes.set_facecolor(UNSTABLE)
    axes.add_patch(Circle((0, 0), 1, color="white", zorder=0))
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.13, 1.13), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    axes.set_aspect("equal")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    return axes.plot(circle.real, circle.imag, zorder=1, **LIMIT)[0]


def _left_half_plane(axes: Axes, poles: Complex) -> Line2D:
    speeds = np.abs(poles[poles != 0]) if poles.any() else np.ones(1)
    width = 1.15 * (np.abs(poles.real).max(initial=0) or 1)
    height = 1.15 * max(poles.imag.max(initial=0), 0.1 * width)
    margin = 0.12 * width
    if speeds.max() > STIFF * speeds.min():
        # Logarithmic, but for a linear band around 0 that is as wide as the step between ticks.
        slowest, fastest = np.floor(np.log10([speeds.min(), speeds.max()]))
        step = np.ceil((fastest - slowest) / 3)
        ticks = 10 ** np.arange(slowest, fastest + 1, step)
        width, height, margin = width * 2**step, height * 2**step, ticks[0] / 2
        axes.set_xscale("symlog", linthresh=ticks[0], linscale=step)
        axes.set_yscale("symlog", linthresh=ticks[0], linscale=step)
        for axis in (axes.xaxis, axes.yaxis):
            mark(axis, FixedLocator([*-ticks, 0, *ticks]))
    else:
        for axis in (axes.xaxis, axes.yaxis):
            mark(axis, MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.axvspan(0, margin, color=UNSTABLE, zorder=0)
    axes.set(xlim=(-width, margin), ylim=(-height, height))
    return axes.axvline(0, zorder=1, **LIMIT)
