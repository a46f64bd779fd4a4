"""Where a search begins: the user's K0, the LQR gain, or a stabilizing gain that it finds."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.problem.plant import Plant
from solvers.run.ledger import Scored, Stop
from solvers.run.run import Run
from solvers.search.stabilize import Instability, is_clearly_stable
from solvers.search.structure import Structure

MOST_ATTEMPTS = 200
"""At stabilizing the plant, each from another gain."""


def first_start(run: Run) -> Scored:
    """A stabilizing gain. The clock is not looked at while one is at hand."""
    if (K0 := run.problem.K0) is not None and (J := run.norm(K0)) < np.inf:
        return Scored(K0, J)
    guesses = []
    for K in _guesses(run):
        if is_clearly_stable(run.problem, K) and (J := run.norm(K)) < np.inf:
            return Scored(K, J)
        guesses.append(K)
    return _stabilize(run, guesses)


def _guesses(run: Run) -> Iterator[Matrix]:
    """The allowed gains nearest to LQR gains, and zero."""
    structure = Structure.of(run.problem)
    for plant in run.problem.plants:
        for Q, R in _weights(plant):
            with suppress(np.linalg.LinAlgError, ValueError):
                K = plant.time.lqr(plant.A, plant.B, Q, R)
                if np.isfinite(K).all():
                    yield structure.nearest(
                        K if plant.measures_state else K @ np.linalg.pinv(plant.C2)
                    )
    yield np.zeros(run.problem.gain_shape)


def _weights(plant: Plant) -> Iterator[tuple[Matrix, Matrix]]:
    """The problem's own, then definite ones that suit the sizes of the inputs."""
    Q, R = plant.C1.T @ plant.C1, plant.D12.T @ plant.D12
    size = np.abs(R).max() or 1.0  # the gain is the same, and nothing overflows
    yield Q / size, R / size
    sizes = np.linalg.norm(plant.B, axis=0)
    yield np.eye(plant.states), np.diag(np.where(sizes > 0, sizes, 1.0) ** 2)


def _stabilize(run: Run, guesses: list[Matrix]) -> Scored:
    instability, time = Instability(run.problem, run), run.problem.time
    ending = f"in {MOST_ATTEMPTS} attempts"
    for attempt in range(MOST_ATTEMPTS):
        guess = guesses[attempt] if attempt < len(guesses) else instability.random_gain()
        try:
            K = instability.minimize(guess)
        except Stop as stop:
            ending = (
                "before it was cancelled" if stop.reason == "cancelled" else "within time_limit"
            )
            break
        if is_clearly_stable(run.problem, K) and (J := run.norm(K)) < np.inf:
            return Scored(K, J)
    lowest = min(instability.lowest, *map(run.problem.growth, guesses))
    raise SynthesisFailed(
        f"The search found no stabilizing gain {ending}. The best {time.measure} that it reached "
        f"is {lowest:.6g}, and stability needs less than {time.boundary:g}. One may still exist: "
        f"give a K0{', widen gain_limit' if run.problem.gain_limit else ''}, or try another seed."
    )
