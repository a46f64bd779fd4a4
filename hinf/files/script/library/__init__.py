"""MATLAB's functions, as far as plants and weights are built with them. None has a side effect."""

from hinf.files.script.library import arrays, connections, mathematics, models, sampling, weights
from hinf.files.script.library.table import FUNCTIONS

__all__ = ["FUNCTIONS", "arrays", "connections", "mathematics", "models", "sampling", "weights"]
