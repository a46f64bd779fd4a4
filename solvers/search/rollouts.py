"""J as an objective without a model: MIMO power iteration on a simulator's rollouts."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.problem.goal import Survey
from solvers.problem.plant import Plant
from solvers.problem.structure import Structure
from solvers.run.ledger import Ledger

Simulator: TypeAlias = Callable[[Stack, Stack], Stack]
"""(gains, disturbances) → outputs: one experiment from rest for each entry of the first axis.

The shapes are (experiments, inputs, measurements), (experiments, steps, disturbances) and
(experiments, steps, outputs).
"""

STACK_ENTRIES = 2**21
"""The simulator is asked for about this many numbers at a time, at most."""

PROBE = 1e-3
"""The change of a gain's entry, as a part of the largest, from which the metric is estimated."""


def simulator_of(plant: Plant) -> Simulator:
    def simulate(gains: Stack, disturbances: Stack) -> Stack:
        a, b, c, d = plant.close(gains)
        pushes = disturbances @ b.mT
        states = np.zeros((disturbances.shape[1], *a.shape[:2]))
        for t in range(len(states) - 1):
            states[t + 1] = np.matvec(a, states[t]) + pushes[:, t]
        return states.swapaxes(0, 1) @ c.mT + disturbances @ d.mT

    return simulate


class Rollouts:
    """Estimates the largest singular value of the map from w to z over a window of steps."""

    def __init__(
        self,
        simulator: Simulator,
        ledger: Ledger,
        structure: Structure,
        shape: tuple[int, int],
        iterations: int,
        noise: float,
    ) -> None:
        """`shape` is that of one disturbance: steps × channels."""
        self._simulator, self._ledger, self._structure = simulator, ledger, structure
        self._iterations, self._noise = iterations, noise
        self._worst = _normalized(ledger.rng.standard_normal((1, *shape)))
        self._outputs = 1

    def estimates(self, gains: Stack) -> Vector:
        size = self._outputs * (self._worst.size + self._worst.shape[1] * self._outputs)
        pieces = np.array_split(gains, min(len(gains), 1 + len(gains) * size // STACK_ENTRIES))
        return np.concatenate([self._iterate(piece, self._iterations)[0] for piece in pieces])

    def warm_up(self, K: Matrix, iterations: int) -> float:
        """Estimate J at K, and begin the estimates to come from its worst disturbance."""
        estimate, self._worst = self._iterate(K[None], iterations)
        return float(estimate[0])

    def metric(self, K: Matrix, unit: float) -> Matrix:
        """From the response to white noise, as each entry of K is changed a little."""
        free, step = self._structure.support, PROBE * (np.abs(K).max() or 1.0)
        gains = np.repeat(K[None], free.sum() + 1, axis=0)
        gains[1:, free] += step * np.eye(free.sum())
        white = _normalized(self._ledger.rng.standard_normal(self._worst.shape))
        probe = np.broadcast_to(white + self._worst, (len(gains), *white.shape[1:]))
        outputs = self._roll(gains, probe).reshape(len(gains), -1)
        slopes = (outputs[1:] - outputs[0]) / (step * unit)
        return self._structure.pull_back_metric(K, slopes @ slopes.T)

    def _iterate(self, gains: Stack, iterations: int) -> tuple[Vector, Stack]:
        w = np.repeat(self._worst, len(gains), axis=0)
        z = self._roll(gains, w)
        for _ in range(iterations):
            w = _normalized(self._adjoint(gains, _normalized(z)))
            z = self._roll(gains, w)
        estimates = np.linalg.norm(z, axis=(1, 2))
        return np.where(np.isfinite(estimates), estimates, np.inf), w

    def _adjoint(self, gains: Stack, z: Stack) -> Stack:
        """Gᵀz. Reversing time transposes a scalar channel, so it takes one experiment for each:
        play output j backwards into disturbance i, and listen to output j."""
        count, steps, outputs = z.shape
        channels = self._worst.shape[2]
        w = np.zeros((count, steps, channels))
        for i in range(channels):
            played = np.zeros((count, outputs, steps, channels))
            played[..., i] = z[:, ::-1].mT
            heard = self._roll(
                np.repeat(gains, outputs, axis=0), played.reshape(-1, steps, channels)
            )
            w[:, ::-1, i] = np.einsum("kjtj->kt", heard.reshape(count, outputs, steps, outputs))
        return w

    def _roll(self, gains: Stack, w: Stack) -> Stack:
        if self._ledger.best:  # the first estimate is seen through, to have a row 0
            self._ledger.spend(0)
        self._ledger.rollouts = (self._ledger.rollouts or 0) + len(gains)
        z = np.asarray(self._simulator(gains, w), float)
        if z.ndim != 3 or z.shape[:2] != w.shape[:2]:
            raise ValueError(
                f"The simulator returned the shape {z.shape} for {len(w)} experiments of "
                f"{w.shape[1]} steps; it must be (experiments, steps, outputs)"
            )
        self._outputs = z.shape[2]
        return z + self._noise * self._ledger.rng.standard_normal(z.shape) if self._noise else z


class WorstRollouts:
    """The largest estimate among several plants, each with a worst disturbance of its own."""

    def __init__(self, plants: Sequence[Rollouts], ledger: Ledger) -> None:
        self._plants, self._ledger = plants, ledger

    def survey(self, gains: Stack, ceiling: float = np.inf) -> Survey:
        self._ledger.spend(len(gains))
        estimates = [plant.estimates(gains) for plant in self._plants]
        return Survey(np.max(estimates, axis=0), _no_gradients)

    def warm_up(self, K: Matrix, iterations: int) -> float:
        return max(plant.warm_up(K, iterations) for plant in self._plants)

    def metric(self, K: Matrix, unit: float) -> Matrix:
        return np.asarray(np.mean([plant.metric(K, unit) for plant in self._plants], axis=0))


def _normalized(signals: Stack) -> Stack:
    sizes = np.linalg.norm(signals, axis=(1, 2), keepdims=True)
    return signals / np.where(sizes > 0, sizes, 1.0)


def _no_gradients() -> Stack:
    raise NotImplementedError("rollouts give values only")
