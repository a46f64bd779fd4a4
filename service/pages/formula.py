"""A controller of one channel as an engineer writes it: a gain, its zeros and its poles."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from service.pages.figures import brief
from solvers.analysis.open_loop import response_at
from solvers.arrays import Complex
from solvers.problem.system import System
from solvers.problem.time_domain import DISCRETE, TimeDomain

MOST_STATES = 10
FAR = 1e8
"""A zero this many times the largest pole is what rounding makes of one at infinity."""
NOISE = 1e-14
"""And a real part this small beside it is what rounding makes of 0."""
DIGITS = range(5, 10)
AGREEMENT = 1e-3
"""The factors get as many digits as it takes to give the controller's response so closely."""


class Formula(NamedTuple):
    variable: str
    above: str
    below: str


@np.errstate(all="ignore")
def formula(controller: System, time: TimeDomain) -> Formula | None:
    """None where it has several channels, or factors that are too many or too sensitive."""
    A, B, C, D = controller
    if D.size > 1 or not 0 < controller.order <= MOST_STATES:
        return None
    poles = np.linalg.eigvals(A).astype(complex)
    zeros = linalg.eigvals(np.block([[A, B], [C, D]]), np.diag([*np.ones(len(A)), 0]))
    zeros = zeros[np.abs(zeros) < FAR * max(np.abs(poles).max(), 1)].astype(complex)
    poles, zeros = (_tidied(roots, np.abs(poles).max()) for roots in (poles, zeros))

    corners = np.abs(np.append(poles, zeros) - time.boundary)
    frequencies = np.append(corners[corners > 0], 1) * np.pi / 3  # beside any undamped root
    wanted, points = response_at(controller, time, frequencies).ravel(), time.point(frequencies)[0]
    gain = (wanted * _product(_factors(poles), points) / _product(_factors(zeros), points))[-1].real
    variable = "z" if time is DISCRETE else "s"
    for digits in DIGITS:
        above, below = (_factors(roots, digits) for roots in (zeros, poles))
        shown = gain * _product(above, points) / _product(below, points)
        if np.allclose(shown, wanted, rtol=AGREEMENT, atol=0):
            top, bottom = (
                " ".join(_text(f, variable, digits) for f in fs) for fs in (above, below)
            )
            return Formula(variable, f"{brief(gain, digits)} {top}".strip(), bottom)
    return None


def _tidied(roots: Complex, largest: float) -> Complex:
    return np.where(np.abs(roots.real) < NOISE * largest, 1j * roots.imag, roots)


def _factors(roots: Complex, digits: int = 17) -> list[list[float]]:
    """The coefficients of each, after its leading 1."""
    upper = sorted(roots[roots.imag >= 0], key=abs)
    exact = [[-2 * root.real, abs(root) ** 2] if root.imag else [-root.real] for root in upper]
    return [[float(f"{c:.{digits}g}") for c in factor] for factor in exact]


def _product(factors: list[list[float]], points: Complex) -> Complex:
    return np.asarray(np.prod([np.polyval([1, *factor], points) for factor in factors], axis=0))


def _text(factor: list[float], variable: str, digits: int) -> str:
    """With spaces at which no line breaks."""
    first, *powers = [f"{variable}²", variable, ""][2 - len(factor) :]
    terms = [
        f"\xa0{'−' if c < 0 else '+'}\xa0{brief(abs(c), digits)}{power}"
        for c, power in zip(factor, powers, strict=True)
        if c
    ]
    return f"({first}{''.join(terms)})" if terms else first
