"""Finding an unstable mode that no gain can move."""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from solvers.arrays import Complex, Matrix
from solvers.declaring.faults import Faults
from solvers.errors import Fault
from solvers.problem.plant import Hold, Plant
from solvers.problem.time_domain import CONTINUOUS, TimeDomain

NEGLIGIBLE = 2e-15
"""Per state: a coupling this weak cannot be told from the rounding of the matrices."""

COINCIDENT = 1e-9
"""Turns a sample: modes this near a whole number apart may merge. The rank tests then decide."""

HOLD_ROUNDING = 100.0
"""For each turn a sample, the exponential's rounding in units of a typed number's."""

ALIASED = ". An oscillation falls in step with the samples: try another sample_time"


@np.errstate(all="ignore")
def unreachable_mode(
    time: TimeDomain, A: Matrix, B: Matrix, blur: float = 1.0, terms: Matrix | None = None
) -> str | None:
    """An unstable mode of A that B does not reach, in words; None if (A, B) is stabilizable.

    Each of the two tests misses some cases, and neither raises a false alarm: the first needs
    the mode to be simple, the second loses its way in long chains.

    Computed matrices carry `blur` times the rounding of typed ones, and B carries that of the
    `terms` that it is a sum of, however small the sum.
    """
    A, _, _, units, _ = lapack.dgebal(np.asarray_chkfinite(A), scale=1)
    sizes = np.maximum(np.abs(B), 0 if terms is None else np.abs(terms)) / units[:, None]
    B = B / units[:, None] / np.maximum(sizes.max(axis=0), np.finfo(float).tiny)
    noise = NEGLIGIBLE * len(A) * blur
    simple, left = _by_eigenvectors(A, B, noise)
    rest = _by_krylov(A / (np.abs(A).max() or 1.0), B, noise)
    if not (simple.size or rest.size):
        return None
    modes = np.concatenate([simple, np.linalg.eigvals(rest.T @ A @ rest)])
    # A mode at 0 can be a difference of large entries, whose rounding then decides its sign.
    rounding = noise * (np.abs(np.hstack([left, rest])).T @ np.abs(A)).max(initial=0.0)
    modes = modes[time.growth(modes) >= time.boundary - rounding]
    if not modes.size or not (modes := _in_doubt(time, A, modes, noise)).size:
        return None
    mode = modes[time.growth(modes).argmax()]
    real, imaginary = (part if abs(part) > rounding else 0 for part in (mode.real, abs(mode.imag)))
    return f"{real:.6g}" + (f" ± {imaginary:.6g}j" if imaginary else "")


@np.errstate(all="ignore")
def require_movable_modes(plant: Plant) -> None:
    """Refuse a plant that no controller can stabilize, and name the mode."""
    faults = Faults()
    if found := _stuck(plant, dual=False):
        detail = "The {} (A, B) is not stabilizable: no input reaches its unstable mode at {}"
        faults.append(Fault("/B", detail.format(*found)))
    if "C2" in plant.stated and (found := _stuck(plant, dual=True)):
        detail = "The {} (A, C2) is not detectable: no measurement sees its unstable mode at {}"
        faults.append(Fault("/C2", detail.format(*found)))
    faults.raise_any()


def _stuck(plant: Plant, *, dual: bool) -> tuple[str, str] | None:
    """The kind of plant, and its unstable mode that is unreached; in the dual, unseen."""

    def pair(A: Matrix, B: Matrix) -> tuple[Matrix, Matrix]:
        return (A.T, plant.C2.T) if dual else (A, B)

    mode = unreachable_mode(plant.time, *pair(plant.A, plant.B))
    if (hold := plant.hold) is None:
        return ("plant", mode) if mode else None
    # The hold's rounding can seem to reach a mode that the user's own matrices do not.
    if own := unreachable_mode(CONTINUOUS, *pair(hold.A, hold.B)):
        return ("sampled plant", mode) if mode else ("plant", own)
    if (blur := hold_blur(hold)) == 1:
        return ("sampled plant", mode) if mode else None
    terms = None if dual else hold.B * hold.step
    mode = mode or unreachable_mode(plant.time, *pair(plant.A, plant.B), blur, terms)
    return ("sampled plant", mode + ALIASED) if mode else None


def hold_blur(hold: Hold) -> float:
    """How much more rounding to allow for in a sampled plant.

    Sampling loses a mode only where two differ by a multiple of 2πj/step (Kalman, Ho and
    Narendra). Elsewhere the continuous plant decides, and more allowance would raise false alarms.
    """
    turns = np.linalg.eigvals(hold.A) * hold.step / (2j * np.pi)
    turns = turns[turns.imag <= COINCIDENT]  # of the modes that do not decay
    apart = turns[:, None] - turns
    whole = np.round(apart.real)
    merged = np.abs(whole[(whole != 0) & (np.abs(apart - whole) <= COINCIDENT)])
    return HOLD_ROUNDING * float(merged.max()) if merged.size else 1.0


def _in_doubt(time: TimeDomain, A: Matrix, modes: Complex, noise: float) -> Complex:
    """The `modes` that are not clearly stable in their own diagonal block of A.

    A slow block's modes owe nothing to the rounding of a fast one. Those of a repeated mode
    scatter, so each is held against all the poles that are about as near as its nearest.
    """
    count, labels = connected_components(A != 0, connection="strong")
    blocks = [A[np.ix_(labels == label, labels == label)] for label in range(count)]
    poles = np.concatenate([np.linalg.eigvals(block) for block in blocks])
    rounding = np.concatenate([[noise * np.abs(block).max()] * len(block) for block in blocks])
    doubtful = time.growth(poles) >= time.boundary - rounding
    apart = np.abs(modes[:, None] - poles)
    near = apart <= 2 * apart.min(axis=1, keepdims=True)
    return np.asarray(modes[(near & doubtful).any(axis=1)])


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
    if reached.shape[1] >= len(A):
        return reached[:, :0]
    return np.asarray(np.linalg.qr(reached, mode="complete")[0][:, reached.shape[1] :])
