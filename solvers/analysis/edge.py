"""Whether rounding a loop's matrices could put one of its poles on the stability boundary.

Each entry is only known to a few roundings of its own size. With E those sizes, zI − a can be made
singular about when ε·ρ(|(zI − a)⁻¹|E) reaches 1 (Bauer; Rump). Unlike a bound by norms, this does
not depend on the units of the states, so a slow pole beside a fast one is no cause for doubt.
"""

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain

ROUNDINGS = 32 * np.finfo(float).eps
"""What making the plant, and closing the loop, may have done to each term of an entry."""

PADE = 20
"""The exponential's error in roundings, for each unit of ‖A‖·step. It is mostly less."""

WORK = 2e9
"""Poles × states³: of a large loop, only the poles nearest the boundary are looked into."""


@np.errstate(all="ignore")
def pole_on_the_edge(plant: Plant, K: Matrix) -> complex | None:
    """A pole that cannot be told from one on the boundary, whichever side of it it was found on.

    None if the loop is clearly stable, or has a pole that is clearly not.
    """
    time, a, sizes = plant.time, plant.close(K).a, _sizes(plant, K)
    if not np.isfinite(a + sizes).all():
        return None
    units = linalg.matrix_balance(sizes, permute=False, separate=True)[1][0]
    a, sizes = (M * units / units[:, None] for M in (a, sizes))
    poles, left, right = linalg.eig(a, left=True)  # type: ignore[misc]
    beyond = time.growth(poles) - time.boundary
    # By norms and to first order, which overstates it, but clears most poles at no cost.
    reach = ROUNDINGS * np.linalg.norm(sizes, 1) / np.abs(np.vecdot(left.T, right.T))
    if (beyond > reach).any():
        return None
    suspects = np.flatnonzero(~(-beyond > reach) & (poles.imag >= 0))
    for index in suspects[np.argsort(-beyond[suspects])][: max(2, int(WORK / len(a) ** 3))]:
        pole = complex(poles[index])
        if _may_reach_the_boundary(time, a, sizes, pole):
            return pole
        if beyond[index] > 0:
            break
    return None


def sampling_roundings(plant: Plant) -> float:
    """How many the plant's matrices have had. Each squaring of an exponential doubles its error."""
    if plant.hold is None:
        return 1.0
    rates = linalg.matrix_balance(plant.hold.A, permute=False)[0]
    return float(1 + PADE * np.linalg.norm(rates, 1) * plant.hold.step)


def _sizes(plant: Plant, K: Matrix) -> Matrix:
    """Of the terms that make up each entry of the closed loop's a."""
    ports, gain = plant.static(K)
    sizes: Matrix = np.abs(ports.A) + np.abs(ports.B) @ np.abs(gain) @ np.abs(ports.C2)
    return sizes * sampling_roundings(plant)


def _may_reach_the_boundary(time: TimeDomain, a: Matrix, sizes: Matrix, pole: complex) -> bool:
    """The point half way must be within reach too, or it is another pole that is on the edge."""
    for _ in range(2):
        z = _nearest_on_boundary(time, pole)
        X = _resolvent(a, z)
        if _is_within_reach(X, sizes):
            return _is_within_reach(_resolvent(a, (z + pole) / 2), sizes)
        # QR places a slow pole only to within a rounding of the fastest. The resolvent does better.
        nearby = z - 1 / np.linalg.eigvals(X)
        pole = complex(nearby[np.nanargmin(np.abs(nearby - pole))])
    return False


def _nearest_on_boundary(time: TimeDomain, pole: complex) -> complex:
    slope = complex(time.growth_slope(np.array(pole)))
    return pole + (time.boundary - float(time.growth(np.array(pole)))) * slope.conjugate()


def _resolvent(a: Matrix, z: complex) -> Complex:
    try:
        return np.linalg.inv(z * np.eye(len(a)) - a)
    except np.linalg.LinAlgError:
        return np.full(a.shape, np.inf)


def _is_within_reach(X: Complex, sizes: Matrix) -> bool:
    spread = ROUNDINGS * np.abs(X) @ sizes
    return bool(not np.isfinite(spread).all() or np.abs(np.linalg.eigvals(spread)).max() >= 1)
