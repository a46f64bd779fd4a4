"""The H∞ norm of a closed loop, and its gradient in the gain."""

import solvers.kernels.native.loading  # noqa: F401 (now, so that no job's time goes on it)
from solvers.analysis.norm.level_sets import (
    Norm,
    Peak,
    Peaks,
    gradients,
    peak,
    peaks,
)
from solvers.analysis.norm.sweep import gain_curve, swept_peak
from solvers.analysis.stability import stability_margin
from solvers.kernels.level_sets import ACCURACY

__all__ = [
    "ACCURACY",
    "Norm",
    "Peak",
    "Peaks",
    "gain_curve",
    "gradients",
    "peak",
    "peaks",
    "stability_margin",
    "swept_peak",
]
