"""What a controller does on the true dead time, for which a design had only an approximation.

This is a sweep over frequencies: a measurement, and no proof.
"""

import math

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.loop import Loop
from solvers.problem.plant import Plant
from solvers.problem.system import System

POINTS_A_DECADE = 100
POINTS_A_TURN, TURNS = 24, 200
"""A dead time turns the phase once in every 2π/delay. So many turns are followed one by one."""
PEAKS, ZOOMS, POINTS_A_ZOOM = 10, 4, 11
"""The highest maxima of the grid are each narrowed fivefold, so many times."""
MOST_HALVINGS = 12
"""Of a step in which the phase of the return difference jumps by over a radian."""
MOST_ENTRIES = 2**21
"""Of the states' responses that are held at once."""


def response(system: System, points: Complex) -> Complex:
    """C(sI − A)⁻¹B + D at each point, along the first axis."""
    A, B, C, D = system
    answers = np.tile(D.astype(complex), (len(points), 1, 1))
    if not B.size:
        return answers
    T, basis = linalg.schur(A, output="complex")
    into, out, chunk = basis.conj().T @ B, C @ basis, max(MOST_ENTRIES // B.size, 1)
    for start in range(0, len(points), chunk):
        at = points[start : start + chunk, None]
        states = np.empty((len(A), len(at), B.shape[1]), complex)
        for k in reversed(range(len(A))):
            states[k] = (into[k] + np.tensordot(T[k, k + 1 :], states[k + 1 :], 1)) / (at - T[k, k])
        answers[start : start + chunk] += np.tensordot(out, states, 1).swapaxes(0, 1)
    return answers


@np.errstate(all="ignore")
def true_norm(plant: Plant, K: Matrix) -> float:
    """J with the loop's true dead time; infinite if that loop is unstable.

    K must stabilize `plant`, whose loop has a dead time.
    """
    loop = plant.loop
    assert loop and loop.dead_time
    controller = System.of_gain(K, plant.gain_shape)
    grid = _grid(plant.poles(K), loop.dead_time.delays.max())
    if _encircles(loop, controller, grid):
        return math.inf
    gains = _gains(loop, controller, grid)
    around = np.pad(gains, 1)
    maxima = np.flatnonzero((gains >= around[:-2]) & (gains >= around[2:]))
    highest = maxima[np.argsort(-gains[maxima])][:PEAKS]
    low, high = grid[np.maximum(highest - 1, 0)], grid[np.minimum(highest + 1, len(grid) - 1)]
    J = gains.max()
    for _ in range(ZOOMS):
        near = np.linspace(low, high, POINTS_A_ZOOM, axis=1)
        gains = _gains(loop, controller, near.ravel()).reshape(near.shape)
        best, width = near[np.arange(len(near)), gains.argmax(axis=1)], near[:, 1] - near[:, 0]
        low, high, J = best - width, best + width, max(J, gains.max())
    return float(J)


def _grid(poles: Complex, delay: float) -> Vector:
    """Over the approximate loop's dynamics, and through each turn of the dead time's phase."""
    slowest, fastest = np.abs(poles).min() / 100, np.abs(poles).max() * 100
    count = math.ceil(POINTS_A_DECADE * math.log10(fastest / slowest))
    turn = np.arange(1, POINTS_A_TURN + 1) / POINTS_A_TURN * 2 * np.pi / delay
    # Past the first turns, one whole turn in each third of a decade meets the worst phase.
    later = np.geomspace(turn[-1] * TURNS, max(fastest, turn[-1] * TURNS), count // 30)
    starts = np.append(np.arange(TURNS) * turn[-1], later)
    parts = (
        np.geomspace(slowest, fastest, count),
        starts[:, None] + turn,
        poles.imag[poles.imag > 0],
    )
    return np.unique(np.concatenate(parts, axis=None))


def _process(loop: Loop, frequencies: Vector) -> Complex:
    assert loop.dead_time
    G, delays, _ = loop.dead_time
    return np.asarray(
        response(G, 1j * frequencies) * np.exp(-1j * frequencies[:, None, None] * delays)
    )


def _gains(loop: Loop, controller: System, frequencies: Vector) -> Vector:
    """The largest singular value from [r; d] to z; 0 on a pole of G or K."""
    s, G = 1j * frequencies, _process(loop, frequencies)
    K, identity = (
        response(controller, s),
        np.broadcast_to(np.eye(G.shape[1]), (len(s), *2 * G.shape[1:2])),
    )
    drives = [identity] if loop.has_reference else []
    drives += [-G @ response(loop.Wd, s)] if loop.Wd else []
    e = np.linalg.solve(identity + G @ K, np.concatenate(drives, axis=2))
    r = np.eye(*e.shape[1:]) * loop.has_reference
    signals = [(loop.W1, e), (loop.W2, K @ e), (loop.W3, r - e)]
    z = np.concatenate([response(W, s) @ signal for W, signal in signals if W], axis=1)
    return np.asarray(np.linalg.svd(np.where(np.isfinite(z), z, 0), compute_uv=False)[:, 0])


def _encircles(loop: Loop, controller: System, grid: Vector) -> bool:
    """Whether det(I + GK) winds around 0 otherwise than it does for the stable approximation.

    The two have the same unstable open-loop poles, so by Nyquist's criterion their ratio winds
    once for each unstable pole of the true loop.
    """

    def ratio(frequencies: Vector) -> Complex:
        K = response(controller, 1j * frequencies)
        true, near = _process(loop, frequencies) @ K, response(loop.G, 1j * frequencies) @ K
        identity = np.eye(true.shape[1])
        return np.asarray(np.linalg.det(identity + true) / np.linalg.det(identity + near))

    values = ratio(grid)
    for _ in range(MOST_HALVINGS):
        jumps = np.flatnonzero(np.abs(np.angle(values[1:] / values[:-1])) > 1)[:TURNS]
        if not jumps.size:
            break
        between = (grid[jumps] + grid[jumps + 1]) / 2
        grid, values = (
            np.insert(grid, jumps + 1, between),
            np.insert(values, jumps + 1, ratio(between)),
        )
    phase = np.unwrap(np.angle(values[np.isfinite(values)]))
    return bool(abs(phase[-1] - phase[0]) > np.pi)
