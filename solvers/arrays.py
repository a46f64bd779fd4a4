"""Names for the arrays that the mathematics passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Stack: TypeAlias = NDArray[np.float64]
"""Matrices of one shape, along a first axis."""
Complex: TypeAlias = NDArray[Any]
"""Complex numbers, which numpy's annotations lose track of in a product with real ones."""
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
