"""The global peak of the frequency response, and its gradient in the gain.

Climb to a local peak, then ask an eigenvalue problem whether the response rises above it
anywhere; if so, climb again from there (Bruinsma and Steinbuch; Benner and Mitchell).
"""

import numpy as np

from solvers.kernels.algebra import eigenvalues
from solvers.kernels.arrays import (
    Array,
    Matrix,
    Stack,
    Vector,
    add_adjoint_image,
    add_image,
    complex_vector,
    copied,
    stacked,
)
from solvers.kernels.boundary import decay, highest_frequency, point, resonance
from solvers.kernels.crossings import where_to_look
from solvers.kernels.loops import Loop, OpenLoop, close, is_finite
from solvers.kernels.native.marks import compiled
from solvers.kernels.response import Summit, climb, exceeds, flat, respond, survey
from solvers.kernels.stability import margin_of

ACCURACY = 1e-10
"""No frequency exceeds the returned peak by more than this part of it."""

MOST_RESONANCES = 16
"""Without hints, the least damped poles say where to look first."""

ARBITRARY_FREQUENCY = 0.7390851332
"""Tried as well, since a response can vanish at both ends and at every resonance."""

STIFF = 1e4
"""With poles further apart than this, the slow crossings may be lost among the fast ones."""

SAME_PEAK = 0.05
"""Frequencies this close, relatively, are taken for one peak that has moved."""


@compiled
def peaks(
    plant: OpenLoop,
    gains: Stack,
    hints: Vector,
    ceiling: float,
    margin: float,
    norms: Vector,
    frequencies: Vector,
    gradients: Stack,
) -> None:
    """Fills in the last three for each gain, and keeps the hints: the latest peaks, or NaN."""
    for i in range(len(gains)):
        loop = close(plant, gains[i])
        top = _highest(loop, hints, ceiling, margin)
        norms[i], frequencies[i] = top.J, top.frequency
        if len(top.v) and top.J <= ceiling:
            _differentiate(plant, top, gradients[i])


def _highest(loop: Loop, hints: Vector, ceiling: float, margin: float) -> Summit:
    if not is_finite(loop):
        return flat(np.inf, 0.0)
    top = _raised(loop, flat(0.0, 0.0), hints, ceiling)
    if ceiling < top.J:
        return top
    poles = eigenvalues(copied(loop.a))
    if not margin_of(loop, poles) > margin:
        return flat(np.inf, 0.0)
    stiff = _is_stiff(loop.discrete, poles)
    guesses = _guesses(loop.discrete, poles, hints, top.J > 0 and not stiff)
    top, level = climb(loop, _raised(loop, top, guesses, ceiling), ceiling), 0.0
    while level < top.J < np.inf and top.J <= ceiling:
        level, higher = top.J * (1 + ACCURACY), top
        for side in range(2 if stiff else 1):
            if higher.J <= level:
                likely, others = where_to_look(loop, level, top.frequency, side == 1)
                higher = _raised(loop, higher, likely, ceiling)
                if higher.J <= level:
                    higher = _raised(loop, higher, others, ceiling)
        if higher.J > top.J:
            top = climb(loop, higher, ceiling)
    if len(top.v):
        _remember(hints, top.frequency)
    return top


def _raised(loop: Loop, top: Summit, frequencies: Array, ceiling: float) -> Summit:
    """The highest of `top` and the gains at the frequencies that are not NaN."""
    for frequency in frequencies:
        if np.isnan(frequency) or top.J > ceiling:
            continue
        response = respond(loop, frequency)
        if top.J == 0 or exceeds(response, top.J):
            there = survey(loop, response)
            if top.J < there.J:
                top = there
    return top


def _is_stiff(discrete: bool, poles: Array) -> bool:
    zero, slowest, fastest = point(discrete, 0.0)[0], np.inf, 1.0 if discrete else 0.0
    for pole in poles:
        slowest, fastest = min(slowest, abs(pole - zero)), max(fastest, abs(pole - zero))
    return fastest > STIFF * slowest


def _guesses(discrete: bool, poles: Array, hints: Vector, warm: bool) -> Array:
    """Both ends and, unless the hints will do, the frequencies of the least damped poles."""
    guesses, count = np.empty(MOST_RESONANCES + 3), 0
    for end in (0.0, highest_frequency(discrete)):
        tried = False
        for hint in hints:
            tried |= hint == end
        guesses[count] = np.nan if tried else end
        count += 1
    if warm:
        return guesses[:count]
    damping = np.empty(len(poles))
    for i, pole in enumerate(poles):
        damping[i] = decay(discrete, pole) / abs(pole) if pole.imag >= 0 else np.inf
    for _ in range(MOST_RESONANCES):
        least = 0
        for i in range(len(poles)):
            least = i if damping[i] < damping[least] else least
        if damping[least] == np.inf:
            break
        guesses[count], damping[least] = resonance(discrete, poles[least]), np.inf
        count += 1
    guesses[count] = ARBITRARY_FREQUENCY
    return guesses[: count + 1]


def _remember(hints: Vector, frequency: float) -> None:
    """Puts the frequency first, and forgets the oldest and where the same peak was before."""
    for i in range(len(hints) - 1, 0, -1):
        same = abs(hints[i - 1] - frequency) <= SAME_PEAK * frequency
        hints[i] = np.nan if same else hints[i - 1]
    hints[0] = frequency


def _differentiate(plant: OpenLoop, top: Summit, gradient: Matrix) -> None:
    """From dG = −(cXB + D12) dK (C2 X b + D21), between the top singular vectors."""
    inputs, measurements = gradient.shape
    pull, measured = complex_vector(inputs), complex_vector(measurements)
    add_adjoint_image(pull, 1 + 0j, plant.acting, stacked(top.costate, top.output))
    add_image(measured, 1 + 0j, plant.seen, stacked(top.state, top.v))
    for i in range(inputs):
        for j in range(measurements):
            gradient[i, j] = -(pull[i].conjugate() * measured[j]).real / top.J
