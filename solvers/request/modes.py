"""Finding an unstable mode that no gain can move."""

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix
from solvers.problem.time_domain import TimeDomain

NEGLIGIBLE = 2e-15
"""Per state: a coupling this weak cannot be told from the rounding of the matrices."""


@np.errstate(all="ignore")
def unreachable_mode(time: TimeDomain, A: Matrix, B: Matrix) -> str | None:
    """An unstable mode of A that B does not reach, in words; None if (A, B) is stabilizable.

    Each of the two tests misses some cases, and neither raises a false alarm: the first needs
    the mode to be simple, the second loses its way in long chains.
    """
    balanced, (units, _) = linalg.matrix_balance(A, permute=False, separate=True)
    A, B = np.asarray(balanced), B / units[:, None]
    B = B / np.maximum(np.abs(B).max(axis=0), np.finfo(float).tiny)
    noise = NEGLIGIBLE * len(A)
    simple, left = _by_eigenvectors(A, B, noise)
    rest = _by_krylov(A / (np.abs(A).max() or 1.0), B, noise)
    modes = np.concatenate([simple, np.linalg.eigvals(rest.T @ A @ rest)])
    # A mode at 0 can be a difference of large entries, whose rounding then decides its sign.
    rounding = noise * (np.abs(np.hstack([left, rest])).T @ np.abs(A)).max(initial=0.0)
    growth = time.growth(modes)
    if not (growth >= time.boundary - rounding).any():
        return None
    mode = modes[growth.argmax()]
    real, imaginary = (part if abs(part) > rounding else 0 for part in (mode.real, abs(mode.imag)))
    return f"{real:.6g}" + (f" ± {imaginary:.6g}j" if imaginary else "")


def _by_eigenvectors(A: Matrix, B: Matrix, noise: float) -> tuple[Complex, Complex]:
    """The modes whose left eigenvectors are orthogonal to B, and those vectors."""
    modes, left = np.linalg.eig(A.T)
    missed = np.abs(left.T @ B).max(axis=1) <= noise
    return np.asarray(modes[missed], complex), left[:, missed]


def _by_krylov(A: Matrix, B: Matrix, noise: float) -> Matrix:
    """An orthonormal basis of what lies outside the span of B, AB, A²B, ..."""
    reached, block = np.empty((len(A), 0)), B
    while block.size and reached.shape[1] < len(A):
        for _ in range(2):  # one projection leaves a trace of what it removed
            block = block - reached @ (reached.T @ block)
        directions, strength, _ = np.linalg.svd(block, full_matrices=False)
        directions = directions[:, strength > noise]
        reached, block = np.hstack([reached, directions]), A @ directions
    return np.asarray(np.linalg.qr(reached, mode="complete")[0][:, reached.shape[1] :])
