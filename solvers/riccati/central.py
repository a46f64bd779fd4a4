"""The central controller of a regular plant, in either time domain and with any D11.

Completing the square in |z|² − γ²|w|² turns a plant into one whose D12 is square, and on which
the same controllers reach γ. Doing it again on the transpose makes D21 square too, and then an
observer cancels the whole loop (Green and Limebeer's route to the theorem).
The two equations are Glover and Doyle's, for X and for Y(I − XY/γ²)⁻¹.
"""

from dataclasses import replace

import numpy as np
from numpy.linalg import LinAlgError

from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.riccati.doubling import solve
from solvers.riccati.pencil import stabilizing_solution


def central(plant: Plant, gamma: float) -> System | None:
    """A controller with J < γ; None if there is none. At γ = ∞ it has the least H2 norm."""
    try:
        square = transposed(squared_up(transposed(squared_up(plant, gamma)), gamma))
        controller = _cancelling(square)
    except LinAlgError:
        return None
    return controller if np.isfinite(controller.gain).all() else None


def transposed(plant: Plant) -> Plant:
    """The plant whose closed loops are the transposes of this one's."""
    A, B, B1, C1, C2 = plant.A.T, plant.C2.T, plant.C1.T, plant.B1.T, plant.B.T
    D22 = None if plant.D22 is None else plant.D22.T
    return Plant(plant.time, A, B, B1, C1, plant.D11.T, plant.D21.T, C2, plant.D12.T, {}, D22)


def squared_up(plant: Plant, gamma: float) -> Plant:
    """The plant from r to v, where Σ|z|² − γ²|w|² = Σ|v|² − γ²|r|².

    r is how far w is from its worst, and v how far u is from the best reply to x and w.
    Raises LinAlgError if even a controller that knows x and w cannot reach γ.
    """
    continuous, (n, d) = plant.time.name == "continuous", plant.B1.shape
    prices = np.linalg.norm(plant.D12 if continuous else np.vstack([plant.B, plant.D12]), axis=0)
    B = np.hstack([plant.B1 / gamma, plant.B / prices])
    D = np.hstack([plant.D11 / gamma, plant.D12 / prices])
    X = stabilizing_solution(continuous, System(plant.A, B, plant.C1, D), d)

    # The cost of a step and of what follows it, as a form in [x; w; u]. It lacks −γ²|w|².
    output = np.hstack([plant.C1, plant.D11, plant.D12])
    step = np.hstack([plant.A, plant.B1, plant.B])
    form = output.T @ output
    if continuous:
        form[:n] += X @ step
        form[:, :n] += step.T @ X
    else:
        form += step.T @ X @ step
    x, w, u = slice(n), slice(n, n + d), slice(n + d, None)
    D12 = np.linalg.cholesky(form[u, u]).T.astype(float)
    reply = solve(D12.T, form[u, : n + d])
    left = (form[w, : n + d] - reply[:, w].T @ reply) / gamma / gamma
    from_r = np.linalg.inv(np.linalg.cholesky(np.eye(d) - left[:, w])).T
    worst = from_r @ (from_r.T @ left[:, x])

    informed = plant.A - plant.B @ solve(D12, reply[:, x])
    if not plant.time.growth(np.linalg.eigvals(informed)).max() < plant.time.boundary:
        raise LinAlgError("the Riccati solution is indefinite")  # the same, and free of any scale
    return replace(
        plant,
        A=plant.A + plant.B1 @ worst,
        B1=plant.B1 @ from_r,
        C1=reply[:, x] + reply[:, w] @ worst,
        D11=reply[:, w] @ from_r,
        D12=D12,
        C2=plant.C2 + plant.D21 @ worst,
        D21=plant.D21 @ from_r,
    )


def _cancelling(plant: Plant) -> System:
    """With D12 and D21 square, the observer that reads w off y and keeps z at zero."""
    correction = solve(plant.D21.T, plant.B1.T).T
    D = solve(plant.D12, solve(plant.D21.T, plant.D11.T).T)
    C = solve(plant.D12, plant.C1) - D @ plant.C2
    A = plant.A - correction @ plant.C2 - plant.B @ C
    return around_feedthrough(plant, System(A, correction - plant.B @ D, C, D))


def around_feedthrough(plant: Plant, controller: System) -> System:
    """The controller that closes on the plant the loop that this one closes without D22."""
    if plant.D22 is None:
        return controller
    K, D22 = controller.gain, np.pad(plant.D22, (0, controller.order))
    return System.of_gain(solve(np.eye(len(K)) - K @ D22, K), plant.gain_shape)
