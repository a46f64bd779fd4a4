"""The H∞ norm of a closed loop, and its gradient in the gain."""

from solvers.analysis.norm.level_sets import Peak, peak, peaks, stability_margin
from solvers.analysis.norm.response import Peaks
from solvers.analysis.norm.sensitivity import gradients
from solvers.analysis.norm.sweep import gain_curve, swept_peak

__all__ = [
    "Peak",
    "Peaks",
    "gain_curve",
    "gradients",
    "peak",
    "peaks",
    "stability_margin",
    "swept_peak",
]
