"""How far the loop is from instability, at the plant's inputs.

With S = (I + KG)⁻¹, the disk margin is α = 1/‖S − I/2‖∞ (Seiler, Packard and Gahinet, 2020): each
input may be multiplied by any (2 + δ)/(2 − δ) with |δ| < α, all at once.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.analysis.modes import Modes, modes
from solvers.analysis.norm import peak
from solvers.arrays import Matrix, Vector
from solvers.problem.general import general
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain

DEPENDABLE = 1e10
"""Up to this condition of the eigenvectors, a response that is summed over modes has six digits."""

PER_DECADE, BEYOND = 40, 1e3
"""Crossovers are sought on a grid this fine, which reaches so far past the loop's poles."""
WIDTHS = (-4.0, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 4.0)
"""And around each resonance, at these multiples of its width."""
ZOOMS, CUTS = 3, np.linspace(0, 1, 17)
"""A crossover's bracket is cut so many times at these shares, before it is interpolated."""


def at_inputs(plant: Plant) -> Plant:
    """The plant whose closed loop is S − I/2, from a signal that is added to u."""
    A, B, C, D = plant.process
    if not len(A):  # a static G, whose weights have the states that every plant needs
        A, B, C = plant.A, plant.B, plant.C2
    identity, blind = np.eye(B.shape[1]), np.zeros(B.T.shape)
    to_z = {"C1": blind, "D11": identity / 2, "D12": identity}
    return general(plant.time, A=A, B=B, B1=B, **to_z, C2=C, D21=D, D22=D)


def from_noise(plant: Plant) -> Plant:
    """The plant whose closed loop is −KS, from a signal that is added to y, to u."""
    opened = at_inputs(plant)
    (m, p), D22 = opened.gain_shape, opened.process.D
    ports = {"B1": 0 * opened.C2.T, "D11": np.zeros((m, p)), "D12": np.eye(m), "D21": np.eye(p)}
    return general(plant.time, A=opened.A, B=opened.B, C1=opened.C1, C2=opened.C2, D22=D22, **ports)


def margins(plants: Sequence[Plant], K: Matrix, step: float | None) -> dict[str, float | None]:
    """The least over the plants, which K stabilizes. None is infinite."""
    opened = [at_inputs(plant) for plant in plants]
    disk = disk_margins(max(peak(plant, K).J for plant in opened))
    delay = min(_delay(plant, K) for plant in opened) * (step or 1.0)
    return disk | {"delay": _finite(delay)}


def disk_margins(norm: float) -> dict[str, float | None]:
    """α, and the changes of gain and of phase that it covers, from ‖S − I/2‖∞."""
    alpha = 1 / norm if norm else math.inf
    return {
        "disk": _finite(alpha),
        "gain_db": 20 * math.log10((2 + alpha) / (2 - alpha)) if alpha < 2 else None,
        "phase_deg": math.degrees(2 * math.atan(alpha / 2)),
    }


def survives_a_late_sample(plant: Plant, K: Matrix) -> bool:
    """Whether a discrete loop stays stable when all of u comes one step late."""
    A, B, C, D = plant.process
    n, m = B.shape
    late = np.vstack([np.hstack([A, B]), np.zeros((m, n + m))])
    into, seen, none = np.eye(n + m, m, -n), np.hstack([C, D]), np.zeros((0, 0))
    ports = into[:, :0], late[:0], none, np.zeros((0, m)), seen, seen[:, :0]
    return Plant(plant.time, late, into, *ports, {}).is_stabilized_by(K)


def _delay(opened: Plant, K: Matrix) -> float:
    """The least phase margin over its frequency, of each input's loop L with the others closed.

    That input's entry of S is 1/(1 + L), so |L| = 1 where the real part of S − I/2 is zero.
    """
    time, (a, b, c, d) = opened.time, opened.close(K)
    if (basis := _dependable_modes(a)) is None:
        return math.nan
    residues, direct = (c @ basis.right) * (basis.left @ b).T, d.diagonal()

    def resolvent(frequencies: Matrix) -> Matrix:
        return np.asarray(1 / (time.point(frequencies)[0][..., None] - basis.poles))

    grid = _grid(time, basis)
    inside = (resolvent(grid) @ residues.T).real + direct <= 0  # |L| ≥ 1
    before, inputs = np.nonzero(inside[:-1] != inside[1:])
    low, high, rows = grid[before], grid[before + 1], np.arange(len(inputs))

    def response(frequencies: Matrix) -> Matrix:
        return np.asarray(
            np.matvec(resolvent(frequencies), residues[inputs]) + direct[inputs, None]
        )

    for _ in range(ZOOMS):
        finer = low[:, None] * (1 - CUTS) + high[:, None] * CUTS
        values = response(finer).real
        first = ((values[:, 1:] <= 0) != (values[:, :1] <= 0)).argmax(axis=1)
        low, high = finer[rows, first], finer[rows, first + 1]
    share = values[rows, first] / (values[rows, first] - values[rows, first + 1])
    crossovers = low + (high - low) * np.fmin(np.fmax(share, 0), 1)
    L = 1 / (response(crossovers[:, None])[:, 0] + 0.5) - 1
    delays = np.angle(-L) % (2 * np.pi) / crossovers
    # A gain of 1 or more at the highest frequency bears no delay, or not a whole step.
    most = time.boundary if inside[-1].any() else math.inf
    return float(delays.min(initial=most))


def _dependable_modes(a: Matrix) -> Modes | None:
    basis = None
    for basis in modes(a):
        if basis.condition < DEPENDABLE:
            break
    return basis


def _grid(time: TimeDomain, basis: Modes) -> Vector:
    poles = basis.poles[basis.poles.imag >= 0]
    rates = np.log(poles + (poles == 0) * 1e-9) if time.name == "discrete" else poles
    sizes = np.maximum(np.abs(rates), np.abs(rates).max() * np.finfo(float).eps)
    lowest, highest = sizes.min() / BEYOND, min(sizes.max() * BEYOND, time.highest_frequency)
    cover = np.geomspace(lowest, highest, 2 + int(PER_DECADE * math.log10(highest / lowest)))
    sharp = rates[rates.imag > -rates.real]
    around = (sharp.imag + np.outer(WIDTHS, sharp.real)).ravel()
    return np.union1d(cover, around[(around > lowest) & (around < highest)])


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
