"""Gains that theory suggests for a problem. They need not stabilize, or fit its structure."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from solvers.analysis.reduction import reductions
from solvers.analysis.scales import natural_gain, natural_rate
from solvers.arrays import Matrix
from solvers.goals.guide import guide
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.system import System
from solvers.riccati.output_feedback import suboptimal_controllers

MOST_PLANTS, MOST_REDUCTIONS = 2, 3
"""The plants that get controllers of the full order, and the ways in which each is reduced."""

WEAK = 1e-3
"""Of the natural gain: how a spare state is coupled, so that it hardly changes the loop."""


def guesses(problem: Problem) -> Iterator[list[Matrix]]:
    """Groups of gains that only their J can tell apart, the likeliest group first.

    That one is made for this very structure, and is empty for a plain static gain.
    """
    order = problem.plants[0].order_of(problem.allowed.support)
    own = list(problem.allowed.guesses(problem.plants))
    if order and not own:
        own = list(_from_full_order(problem, order))
    yield [with_states(problem, K) for K in (*problem.starts, *own)]
    for K in _static(problem):
        yield [with_states(problem, K)]


def costly_guesses(problem: Problem) -> Iterator[list[Matrix]]:
    """A group for static output feedback. Most plants are stabilized sooner than it is found."""
    plant = problem.plants[0]
    if not (plant.order_of(problem.allowed.support) or plant.measures_state):
        yield list(_from_full_order(problem, 0))


def with_states(problem: Problem, K: Matrix) -> Matrix:
    """K with spare states, which are stable and which the inputs do not hear: J stays as it is."""
    free, measurements = problem.allowed.support, problem.gain_shape[1]
    if not (spare := len(free) - len(K)):
        return K
    grown = np.pad(K, (0, spare))
    rates = natural_rate(problem.plants) / (2 + np.arange(spare))
    grown[-spare:, -spare:] = np.diag(problem.time.boundary - rates)
    grown[-spare:, :measurements] = WEAK * natural_gain(problem.plants, 1)[-1, :measurements]
    grown[-spare:] *= free[-spare:]
    return grown


def reduced(plant: Plant, K: Matrix, order: int) -> Iterator[Matrix]:
    """The best few reductions of a stabilizing controller, to at most `order` states."""
    controller = System.of_gain(K, plant.gain_shape)
    smaller = reductions(plant, controller, min(order, controller.order))
    return (each.gain for each in islice(smaller, MOST_REDUCTIONS))


def _from_full_order(problem: Problem, order: int) -> Iterator[Matrix]:
    """Controllers of the full order, from gentle to near the optimum, each cut down to size."""
    for plant in (guide(own, problem.goals) for own in problem.plants[:MOST_PLANTS]):
        for controller in suboptimal_controllers(plant):
            yield from reduced(plant, controller.gain, order)


def _static(problem: Problem) -> Iterator[Matrix]:
    """The gains nearest to LQR gains, and zero."""
    for plant in problem.plants:
        for Q, R in _weights(plant):
            with suppress(np.linalg.LinAlgError, ValueError):
                K = plant.time.lqr(plant.A, plant.B, Q, R)
                if np.isfinite(K).all():
                    yield K if plant.measures_state else K @ np.linalg.pinv(plant.C2)
    yield np.zeros(problem.gain_shape)


def _weights(plant: Plant) -> Iterator[tuple[Matrix, Matrix]]:
    """The problem's own, then definite ones that suit the sizes of the inputs."""
    Q, R = plant.C1.T @ plant.C1, plant.D12.T @ plant.D12
    size = np.abs(R).max() or 1.0  # the gain is the same, and nothing overflows
    yield Q / size, R / size
    sizes = np.linalg.norm(plant.B, axis=0)
    yield np.eye(plant.states), np.diag(np.where(sizes > 0, sizes, 1.0) ** 2)
