"""The H∞ norm of a closed loop, and its gradient in the gain."""

from solvers.analysis.norm.level_sets import Peak, peak, peaks
from solvers.analysis.norm.response import Peaks
from solvers.analysis.norm.sensitivity import gradients
from solvers.analysis.norm.sweep import swept_peak

__all__ = ["Peak", "Peaks", "gradients", "peak", "peaks", "swept_peak"]
