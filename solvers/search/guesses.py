"""Gains that theory suggests for a problem. They need not stabilize, or fit its structure."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solvers.analysis.scales import natural_gain, natural_rate
from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem

WEAK = 1e-3
"""Of the natural gain: how a spare state is coupled, so that it hardly changes the loop."""


def guesses(problem: Problem) -> Iterator[list[Matrix]]:
    """Groups of gains that only their J can tell apart, the cheapest and likeliest group first."""
    order = len(problem.allowed.support) - problem.gain_shape[0]
    own = [with_states(problem, K, order) for K in problem.starts]
    if own := own + list(problem.allowed.guesses(problem.plants)):
        yield own
    for K in _static(problem):
        yield [with_states(problem, K, order)]


def with_states(problem: Problem, K: Matrix, order: int) -> Matrix:
    """K with spare states, which are stable and which the inputs do not hear: J stays as it is."""
    inputs, measurements = problem.gain_shape
    if not (spare := inputs + order - len(K)):
        return K
    grown = np.pad(K, (0, spare))
    rates = natural_rate(problem.plants) / (2 + np.arange(spare))
    grown[-spare:, -spare:] = np.diag(problem.time.boundary - rates)
    grown[-spare:, :measurements] = WEAK * natural_gain(problem.plants, 1)[-1, :measurements]
    return grown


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
