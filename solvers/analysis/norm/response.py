"""The resolvent's matrix, for the metric."""

import numpy as np

from solvers.arrays import Complex, Stack


def shifted(a: Stack, z: Complex) -> Complex:
    """zI − a."""
    return z[..., None, None] * np.eye(a.shape[-1]) - a
