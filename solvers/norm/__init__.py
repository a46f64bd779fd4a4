"""The H∞ norm of a closed loop, and its gradient in the gain."""

from solvers.norm.level_sets import Peak, peak, peaks
from solvers.norm.response import Peaks
from solvers.norm.sensitivity import gradients
from solvers.norm.sweep import swept_peak

__all__ = ["Peak", "Peaks", "gradients", "peak", "peaks", "swept_peak"]
