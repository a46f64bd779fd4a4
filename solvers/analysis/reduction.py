"""Controllers of a lower order, and well-conditioned coordinates, by balancing Gramians.

A controller's own Gramians know nothing of the loop, and do not exist if it is unstable. Its
blocks of the closed loop's Gramians weigh each state by what it does to z, and always exist
(Enns's frequency weighting, with the closed loop as the weights).
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.linalg import LinAlgError
from scipy import linalg

from solvers.analysis.norm import peak
from solvers.analysis.timescales import (
    cuts,
    equilibrated,
    in_coordinates,
    rates,
    residualized,
    separated,
)
from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain

FAINTEST = 1e-12
"""Of a Gramian's largest eigenvalue. Smaller ones are raised to it, so that no state is lost."""
APART = 4.0
"""Poles whose rates differ by this factor get blocks of their own, where rounding stays local."""
DAMPED = 1e-3
"""Of a block's fastest rate: how far inside the boundary its poles are taken to be."""


def reductions(plant: Plant, controller: System, order: int) -> Iterator[System]:
    """Controllers with `order` states that resemble a stabilizing one with at least as many.

    Those that stabilize come first, by rising J; the others follow, the least unstable first.
    """
    time, controller = plant.time, balanced(controller, plant.time)
    if order >= controller.order:
        yield controller
        return
    found = []
    for weigh in (_by_performance, _by_stability, _by_itself):
        with suppress(LinAlgError):
            ranked = _balanced_by(controller, *weigh(plant, controller))
            found += [_truncated(ranked, order), residualized(ranked, time, order)]
    with suppress(LinAlgError):
        found.append(_stepwise(plant, controller, order))
    for reduced in sorted(found, key=lambda reduced: _standing(plant, reduced)):
        if np.isfinite(reduced.gain).all():
            yield balanced(reduced, time)


def balanced(controller: System, time: TimeDomain) -> System:
    """The same controller with a block for each timescale, and each block balanced.

    It may be unstable, hold integrators, or have states that do nothing.
    """
    if not controller.order:
        return controller
    parts, rest = [], controller
    for rate in np.sort(cuts(controller.A, time, APART, rates(controller.A, time)[0] * APART)):
        with suppress(LinAlgError):
            slow, rest = separated(rest, time, rate)
            parts.append(slow)
    parts = [equilibrated(part) for part in (*parts, rest) if part.order]
    A, B, C, _ = zip(
        *(_balanced_by(part, *_shifted_gramians(part, time)) for part in parts), strict=True
    )
    return System(np.asarray(linalg.block_diag(*A)), np.vstack(B), np.hstack(C), controller.D)


def _standing(plant: Plant, controller: System) -> tuple[float, float]:
    growth = plant.growth(controller.gain)
    return peak(plant, controller.gain).J if growth < plant.time.boundary else math.inf, growth


def _stepwise(plant: Plant, controller: System, order: int) -> System:
    """A few states at a time, weighing those left anew in the loop that they now close."""
    while controller.order > order:
        fewer = controller.order - 1 - (controller.order - order) // 4
        ranked = _balanced_by(controller, *_by_performance(plant, controller))
        choices = [
            choice
            for size in {fewer, max(fewer - 1, order)}  # a pair of poles may only go together
            for choice in (_truncated(ranked, size), residualized(ranked, plant.time, size))
        ]
        controller = min(choices, key=lambda choice: _standing(plant, choice))
        if not plant.is_stabilized_by(controller.gain):
            return _truncated(controller, order)
    return controller


def _by_performance(plant: Plant, controller: System) -> tuple[Matrix, Matrix]:
    """The controller's blocks of the Gramians of the loop from w to z."""
    reach, sight = _gramians(System(*plant.close(controller.gain)), plant.time)
    own = slice(plant.states, None)
    return reach[own, own], sight[own, own]


def _by_stability(plant: Plant, controller: System) -> tuple[Matrix, Matrix]:
    """The same for the loop that an error in the controller meets: from u's side to y's."""
    m, p = plant.gain_shape
    through = np.zeros((p, m)) if plant.D22 is None else plant.D22
    around = replace(plant, B1=plant.B, C1=plant.C2, D11=through, D12=through, D21=through)
    return _by_performance(around, controller)


def _by_itself(plant: Plant, controller: System) -> tuple[Matrix, Matrix]:
    return _shifted_gramians(controller, plant.time)


def _shifted_gramians(system: System, time: TimeDomain) -> tuple[Matrix, Matrix]:
    """Those of the system with its poles moved inside the boundary, if they are not."""
    poles = np.linalg.eigvals(system.A)
    growth, room = time.growth(poles).max(), DAMPED * (rates(system.A, time)[-1] or 1.0)
    excess = growth - time.boundary
    shift = max(excess + max(excess, room), 0.0)
    if time.name == "continuous":
        return _gramians(system._replace(A=system.A - shift * np.eye(system.order)), time)
    return _gramians(system._replace(A=system.A / (1 + shift)), time)


def _gramians(system: System, time: TimeDomain) -> tuple[Matrix, Matrix]:
    A, B, C, _ = system
    return _reach(A, B, time), _reach(A.T, C.T, time)


def _reach(A: Matrix, B: Matrix, time: TimeDomain) -> Matrix:
    with warnings.catch_warnings(action="ignore"):  # rough Gramians still give exact coordinates
        if time.name == "continuous":
            return linalg.solve_continuous_lyapunov(A, -B @ B.T).astype(float)
        return linalg.solve_discrete_lyapunov(A, B @ B.T, method="bilinear").astype(float)


def _balanced_by(system: System, reach: Matrix, sight: Matrix) -> System:
    """Where both Gramians are one falling diagonal, by the square-root method."""
    right, left = _root(reach), _root(sight)
    _, values, Vt = np.linalg.svd(left.T @ right)
    if not values[-1] > 0:  # no input or no output: any coordinates will do
        return system
    back = right @ Vt.T / np.sqrt(values)
    return in_coordinates(system, np.linalg.inv(back), back)


def _root(gramian: Matrix) -> Matrix:
    values, axes = np.linalg.eigh((gramian + gramian.T) / 2)
    return np.asarray(axes * np.sqrt(np.maximum(values, FAINTEST * np.abs(values).max())))


def _truncated(system: System, order: int) -> System:
    A, B, C, D = system
    return System(A[:order, :order], B[:order], C[:, :order], D)
