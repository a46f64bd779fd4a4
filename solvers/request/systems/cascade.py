"""A transfer function's state space, as a chain of sections with one or two poles each.

Each pole stands in A as it is, where a companion form would bury it in coefficients. Each zero
joins the poles nearest to it, and each section is scaled to pass a signal at about its size.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq

from solvers.problem.connections import series, static
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain
from solvers.request.systems.ratios import rounded
from solvers.request.systems.transfers import ON_BOUNDARY, Transfer, origin


class Section(NamedTuple):
    poles: list[complex]
    zeros: list[complex]


def cascade(transfer: Transfer, time: TimeDomain) -> System:
    """Of a proper transfer function, without its dead time."""
    centre = origin(time)
    slowest = float(min(transfer.corners(time), default=1.0))
    gain, systems = transfer.gain, []
    for section in _sections(transfer, centre):
        rate = max(abs(pole - centre) for pole in section.poles)
        rate = rate if rate > ON_BOUNDARY * centre else slowest
        size = math.prod(max(abs(zero - centre), rate) for zero in section.zeros)
        size = _power_of_two(size / rate ** len(section.poles))
        systems.append(_scaled(_realized(section, _power_of_two(rate)), size))
        gain *= fmpq(*size.as_integer_ratio())
    rest = rounded(gain)
    if gain != 0 and rest == 0:
        raise OverflowError
    half = _power_of_two(math.sqrt(abs(rest)) or 1.0)
    return series(static(np.array([[half]])), *systems, static(np.array([[rest / half]])))


def _sections(transfer: Transfer, centre: float) -> list[Section]:
    """Fastest first."""

    def slowest_first(roots: list[complex]) -> list[complex]:
        return sorted((root for root in roots if root.imag >= 0), key=lambda r: abs(r - centre))

    def nearest(zero: complex, among: list[Section]) -> Section:
        return min(among, key=lambda section: _distance(zero - centre, section.poles[0] - centre))

    sections = [Section(_with_mate(pole), []) for pole in slowest_first(transfer.poles.tolist())]
    zeros = slowest_first(transfer.zeros.tolist())
    for zero in (zero for zero in zeros if zero.imag):
        free = [section for section in sections if not section.zeros]
        single = [section for section in free if len(section.poles) == 1]
        home = nearest(zero, [s for s in free if len(s.poles) == 2 or len(single) > 1])
        if len(home.poles) == 1:
            other = nearest(zero, [section for section in single if section is not home])
            home.poles.append(other.poles.pop())
            sections = [section for section in sections if section.poles]
        home.zeros.extend(_with_mate(zero))
    for zero in (zero for zero in zeros if not zero.imag):
        nearest(zero, [s for s in sections if len(s.zeros) < len(s.poles)]).zeros.append(zero)
    return sections[::-1]


def _with_mate(root: complex) -> list[complex]:
    return [root, root.conjugate()] if root.imag else [root]


def _distance(zero: complex, pole: complex) -> float:
    """From 0 to 1, and blind to the side of the axis, so that an all-pass splits into its like."""
    apart = math.hypot(abs(zero.real) - abs(pole.real), zero.imag - pole.imag)
    return apart / (abs(zero) + abs(pole) or 1.0)


def _realized(section: Section, rate: float) -> System:
    """Π(s − zero)/Π(s − pole). C is made of differences of roots, which cancel nothing."""
    poles, zeros = section
    a, through = poles[0].real, float(len(zeros) == len(poles))
    at_a = math.prod((a - zero for zero in zeros), start=1 + 0j).real
    if len(poles) == 1:
        return System(np.array([[a]]), np.ones((1, 1)), np.array([[at_a]]), np.array([[through]]))
    # The states are rate/den and (s − a)/den, which stay apart however close the poles are.
    b, squared = poles[1].real, poles[0].imag ** 2
    slope = ((a - zeros[0]) + (b - zeros[1])).real if through else float(len(zeros))
    return System(
        np.array([[a, rate], [-squared / rate, b]]),
        np.array([[0.0], [1.0]]),
        np.array([[(at_a - through * squared) / rate, slope]]),
        np.array([[through]]),
    )


def _scaled(system: System, size: float) -> System:
    """Divided by `size`, and with B as large as C."""
    A, B, C, D = system
    unit = _power_of_two(math.sqrt(np.abs(C).max() / size) or 1.0)
    return System(A, B * unit, C / size / unit, D / size)


def _power_of_two(number: float) -> float:
    """The nearest one: scaling by it rounds nothing."""
    if not 0 < number < math.inf:
        raise OverflowError
    return math.ldexp(1.0, round(math.log2(number)))
