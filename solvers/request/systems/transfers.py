"""One transfer function, by its zeros and poles."""

from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from flint import acb_poly, fmpq, fmpq_poly

from solvers.arrays import Complex, Flags
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.problem.time_domain import CONTINUOUS, TimeDomain
from solvers.request.systems.ratios import Ratio, exactly, rounded

ROOT_ERROR, MOST_BITS = 1e-70, 1024
"""Every digit of a root within the range of an entry; and where the search for roots gives up."""

ON_BOUNDARY = 1e-12
"""A pole this near the stability boundary, relative to its size, is off it only by rounding."""

CANCELLED = 1e-6
"""A zero this near a pole, relatively, cancels it: rounding splits a double root by 1e-8."""
LOST_BESIDE_FASTEST = 1e-14
"""Computed coefficients put a root at 0 off by this share of the fastest pole."""

SCATTER, MOST_INTEGRATORS = 1e-11, 6
"""Several roots at 0 scatter further, but their own polynomial stays this near a power of s."""
SLIGHT = 1e-9
"""Nor may its coefficients exceed this: beside a very fast root, any other would seem to be 0."""

ROLL_OFF = 100.0
"""The poles that make a system proper lie this far above its fastest corner."""


def origin(time: TimeDomain) -> float:
    """Where an integrator's pole lies: s = 0, or z = 1."""
    return time.boundary


def beyond_boundary(poles: Complex, time: TimeDomain) -> Complex:
    """For each pole: −1 if it is stable, 0 if it is on the boundary, and 1 if it is past it."""
    excess = time.growth(poles) - time.boundary
    return np.sign(excess) * (np.abs(excess) > ON_BOUNDARY * np.abs(poles))


def mirrored(poles: Complex, time: TimeDomain) -> Complex:
    """The reflections in the stability boundary."""
    return -poles.conj() if time is CONTINUOUS else 1 / poles.conj()


def spoken(root: complex) -> str:
    """A real root, or a pair."""
    real = root.real if abs(root.real) > ON_BOUNDARY * abs(root) else 0
    return f"{real:.10g}" + (f" ± {abs(root.imag):.10g}j" if root.imag else "")


@dataclass(frozen=True, eq=False)
class Transfer:
    """gain · Π(s − zero) / Π(s − pole) · exp(−delay·s), or the same in z.

    A complex root's conjugate is listed too. The gain is exact, since that of a long product can
    lie outside the range of a double.
    """

    zeros: Complex
    poles: Complex
    gain: fmpq
    delay: float = 0.0

    @classmethod
    def of(cls, ratio: Ratio) -> "Transfer":
        if ratio.num.is_zero():
            return cls(np.zeros(0, complex), np.zeros(0, complex), fmpq())
        gain = ratio.num.leading_coefficient() / ratio.den.leading_coefficient()
        return cls(_roots(ratio.num), _roots(ratio.den), gain, rounded(ratio.delay))

    def corners(self, time: TimeDomain) -> Complex:
        """The frequencies at which the gain's slope changes."""
        sizes = np.abs(np.concatenate([self.zeros, self.poles]) - origin(time))
        return np.asarray(sizes[sizes > ON_BOUNDARY * origin(time)])

    def cancelled(self, time: TimeDomain) -> Flags:
        """Which poles have a zero on them."""
        apart = np.abs(self.poles[:, None] - self.zeros).min(axis=1, initial=np.inf)
        noise = LOST_BESIDE_FASTEST * np.abs(self.poles).max(initial=0)
        return np.asarray(apart <= CANCELLED * np.abs(self.poles - origin(time)) + noise)

    def denoised(self, time: TimeDomain) -> "Transfer":
        """With the integrators back in place that computed coefficients have scattered."""
        zeros, poles = (_gathered(roots, origin(time)) for roots in (self.zeros, self.poles))
        return replace(self, zeros=zeros, poles=poles)

    def in_lowest_terms(self) -> "Transfer":
        zeros, poles = Counter(self.zeros.tolist()), Counter(self.poles.tolist())
        return replace(
            self,
            zeros=np.array([*(zeros - poles).elements()], complex),
            poles=np.array([*(poles - zeros).elements()], complex),
        )

    def made_proper(self, time: TimeDomain) -> "Transfer":
        """With fast poles added, or in z with steps of delay."""
        missing = max(len(self.zeros) - len(self.poles), 0)
        pole, gain = 0.0, self.gain
        if time is CONTINUOUS:
            pole = -ROLL_OFF * max(self.corners(time), default=1.0)
            gain *= exactly(-pole) ** missing
        return replace(self, poles=np.append(self.poles, [pole] * missing), gain=gain)

    def made_stable(self, time: TimeDomain) -> "Transfer":
        """With its unstable poles mirrored, which keeps its gain at every frequency."""
        unstable, poles, gain = beyond_boundary(self.poles, time) > 0, self.poles.copy(), self.gain
        poles[unstable] = mirrored(poles[unstable], time)
        if time is not CONTINUOUS:
            for pole in poles[unstable]:
                gain *= exactly(abs(pole))
        return replace(self, poles=poles, gain=gain)

    def text(self, time: TimeDomain) -> str:
        """As a user could type it."""
        variable = "s" if time is CONTINUOUS else "z"
        above, below = _factors(self.zeros, variable), _factors(self.poles, variable)
        gain = f"{Decimal(int(self.gain.p)) / int(self.gain.q):.10g}"
        text = "*".join(above if above and gain == "1" else [gain, *above])
        if len(below) > 1:
            return f"{text}/({'*'.join(below)})"
        return "/".join([text, *below])


def _roots(polynomial: fmpq_poly) -> Complex:
    """Each to the last digit. Real ones are exactly real, and repeated ones exactly equal."""
    roots: list[complex] = []
    for factor, count in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots += [rounded(-factor[0] / factor[1])] * count
            continue
        try:
            balls = acb_poly(factor.numer().coeffs()).roots(tol=ROOT_ERROR, maxprec=MOST_BITS)
        except ValueError:
            raise ValueError("its roots cannot be told apart; write it in factors") from None
        for ball in balls:
            root = complex(0 if ball.real.contains(0) else float(ball.real), float(ball.imag))
            if ball.imag.contains(0):
                roots += [root.real] * count
            elif root.imag > 0:
                roots += [root, root.conjugate()] * count
    if not all(abs(root) <= LARGEST_ENTRY for root in roots):
        raise OverflowError
    return np.array(roots, complex)


def _gathered(roots: Complex, centre: float) -> Complex:
    """The slowest roots at `centre`, if they differ from that by rounding in the coefficients."""
    roots = roots[np.argsort(np.abs(roots - centre))]
    for count in range(min(len(roots) - 1, MOST_INTEGRATORS), 0, -1):
        if next_size := abs(roots[count] - centre):
            offsets = roots[:count] - centre
            own, scatter = (np.abs(np.poly(offsets / unit)[1:]).max() for unit in (1, next_size))
            if own <= SLIGHT and scatter <= (LOST_BESIDE_FASTEST if count == 1 else SCATTER):
                return np.append([centre] * count, roots[count:])
    return roots


def _factors(roots: Complex, variable: str) -> list[str]:
    def factor(root: complex) -> str:
        if root.imag:
            middle = f"{-2 * root.real:+.10g}*{variable}" if root.real else ""
            return f"({variable}^2{middle}+{abs(root) ** 2:.10g})"
        return f"({variable}{-root.real:+.10g})" if root else variable

    counts = Counter(factor(root) for root in roots if root.imag >= 0)
    return [text + f"^{count}" * (count > 1) for text, count in counts.items()]
