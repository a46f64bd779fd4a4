"""The norm as it is published: refined where doubles do not settle it, with its true digits."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from solvers.analysis.axes import turned
from solvers.analysis.edge import pole_on_the_edge, sampling_roundings
from solvers.analysis.exact_gain import ExactGain
from solvers.analysis.norm import ACCURACY, Peak, peak, stability_margin
from solvers.analysis.norm.sweep import Curve, curve_at, local_maxima, swept_curve
from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.plant import Plant

SETTLED = 1e-7
"""A bound on rounding below this part of J calls for no refinement. It is seldom reached."""

HOPELESS = 1e-2
"""Rounding that can move J by this part may also have made the loop look stable."""

TIED = 1e-13
"""Of gains this close the lowest frequency is named, so that a peak at zero is not one at 1e-16."""

STIFF, CHEAP_SWEEP = 1e-5, 60
"""With a stability margin below the first, the level sets may have missed a peak. Past so many
states, a sweep for it waits until the proof gives cause for doubt.
"""

SWAMPED = 1e4
"""Feedback this much larger than A rounds the slow dynamics out of A − BK, in the user's axes."""

WORK, MOST_GAINS, GAINS_A_CLIMB = 1e7, 300, 12
"""Exact gains are limited in number, and to a few seconds by states² × (disturbances + 4)."""

WIDTHS, FINEST = 4, 1e-5
"""A peak is sought within so many distances to the nearest pole, and to this part of one."""


class Settled(NamedTuple):
    J: float
    frequency: float
    digits: int
    """So many of J's significant digits hold."""


@np.errstate(all="ignore")
def settled_peak(plant: Plant, K: Matrix, doubted: Peak | None = None) -> Settled:
    """A well conditioned loop costs little more than `peak`. One that is doubted gets a sweep."""
    loop = _on_good_axes(plant, K)
    J, frequency = doubted or peak(*loop)
    if not 0 < J < math.inf:
        return Settled(J, frequency, _digits(0.0))
    states, disturbances = loop[0].B1.shape
    curve, roundings = curve_at(*loop, np.unique([0.0, frequency])), _roundings(plant, K)
    stiff = states <= CHEAP_SWEEP and stability_margin(*loop) < STIFF
    if doubted or stiff or roundings * _doubt(curve) > SETTLED:
        curve = swept_curve(*loop, frequency)
    curve = curve._replace(errors=roundings * curve.errors)
    rough = _doubt(curve)
    spare = min(MOST_GAINS, int(WORK / states**2 / (disturbances + 4))) - GAINS_A_CLIMB
    if rough > SETTLED and spare > 1:
        _refine(curve, ExactGain(plant, K), loop[0].poles(loop[1]), spare)
    best = np.argmax(curve.gains >= (1 - TIED) * curve.gains.max())
    on_the_edge = rough > HOPELESS and pole_on_the_edge(plant, K) is not None
    digits = 0 if on_the_edge else _digits(_doubt(curve))
    return Settled(float(curve.gains[best]), float(curve.frequencies[best]), digits)


def _on_good_axes(plant: Plant, K: Matrix) -> tuple[Plant, Matrix]:
    ports, gain = plant.static(K)
    feedback, own = np.abs(ports.B @ gain @ ports.C2).max(), np.abs(ports.A).max()
    static = ports.states == plant.states  # a controller's own axes part fast from slow
    if static and plant.time.name == "continuous" and math.inf > feedback > SWAMPED * own:
        ports, gain, _ = turned(ports, gain)
    return ports, gain


def _roundings(plant: Plant, K: Matrix) -> float:
    """How many the static plant and gain are from the stated ones, in each entry."""
    through = 1.0 if plant.D22 is None else np.linalg.cond(np.eye(len(K)) + K @ plant.through(K))
    return float(through * sampling_roundings(plant))


def _doubt(curve: Curve) -> float:
    """How far, relatively, the true peak may be from the highest gain."""
    _, gains, errors = curve
    J = gains.max()
    return float(max((gains + errors).max() - J, J - (gains - errors).max()) / J)


def _digits(doubt: float) -> int:
    return math.floor(-math.log10(max(doubt, ACCURACY))) if doubt < 1 else 0


def _refine(curve: Curve, exact: ExactGain, poles: Complex, spare: int) -> None:
    """Overwrites each gain that may be the highest with the exact one, and climbs from the best.

    There is time for one climb, and for so many spare gains.
    """
    frequencies, gains, errors = curve
    highest, floor = gains + errors, (gains - errors).max()
    known: set[int] = set()
    heights = np.array([exact.height(frequency) for frequency in frequencies])
    for i in np.argsort(-highest):
        if highest[i] < floor or len(known) >= spare // 2:
            break
        if math.isfinite(gain := exact.at(heights[i])):
            gains[i], floor = gain, max(floor, gain)
            known.add(i)
    maxima = [i for i in local_maxima(gains) if i in known and i < len(gains) - 1]
    errors[list(known.difference(maxima))] = 0.0
    for i in maxima[: 1 + (spare - len(known)) // GAINS_A_CLIMB]:
        if highest[i] >= gains.max() or gains[i] == gains.max():
            offset, gains[i] = _climb(
                exact, heights, i, gains[i], exact.distance(heights[i], poles)
            )
            frequencies[i] = exact.frequency(heights[i] + offset)
        errors[i] = 0.0


def _climb(
    exact: ExactGain, heights: Vector, i: int, gain: float, width: float
) -> tuple[float, float]:
    """The peak between a point's neighbours. Around a resonance, 1/gain² is a parabola."""
    here = heights[i]
    width = max(width, float(np.spacing(here)))
    above = min(heights[i + 1] - here, WIDTHS * width)
    below = min(here - heights[i - 1], WIDTHS * width) if i else above
    found = minimize_scalar(
        lambda offset: (gain / np.float64(exact.at(here, offset))) ** 2,
        bounds=(-below, above),
        options={"xatol": FINEST * width},
    )
    return (float(found.x), gain / math.sqrt(found.fun)) if 0 < found.fun < 1 else (0.0, gain)
