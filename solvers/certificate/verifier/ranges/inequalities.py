"""What each claim comes to over a range: inequalities that are linear in one symmetric P."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.claim import Claim
from solvers.certificate.verifier.goals.norms import H2, Gain
from solvers.certificate.verifier.goals.plants import BallPlant, Subject
from solvers.certificate.verifier.goals.regions import Poles
from solvers.certificate.verifier.long_balls import PRECISION, precision
from solvers.certificate.verifier.ranges.affine import Affine

Pairs: TypeAlias = Sequence[tuple[Affine, Affine]]


class Inequality(NamedTuple):
    """Σ (UᵀPV + VᵀPU) over `stored`, plus Σ LᵀR over `spent`, is negative definite."""

    stored: Pairs
    spent: Pairs = ()

    def acting_on(self, X: Affine) -> "Inequality":
        return self.mapped(lambda signal: signal @ X)

    def mapped(self, change: Callable[[Affine], Affine]) -> "Inequality":
        return Inequality(*([(change(U), change(V)) for U, V in pairs] for pairs in self))

    def surplus(self, P: Affine) -> Affine:
        """Minus that sum, as one product, so that its second-order terms may cancel."""
        half = [(P @ U, V) for U, V in self.stored]
        (left, *lefts), (right, *rights) = zip(
            *half, *(pair[::-1] for pair in half), *self.spent, strict=True
        )
        return Affine.above(left, *lefts).T @ Affine.above(right, *rights) * -1.0


Part: TypeAlias = Callable[[Subject], list[Inequality] | None]
"""Inequalities that share a P; None where something else that the claim needs does not hold."""


def parts(claim: Claim, K: Matrix, bound: float) -> dict[str, Part] | None:
    """All that must hold for the claim's value to be below `bound`; None if nothing shows that."""
    if bound <= 0:
        return None
    if isinstance(claim, Gain):
        return {"norm": partial(_h2 if isinstance(claim, H2) else _gain, claim, K, bound)}
    return _poles(claim, K, bound) if isinstance(claim, Poles) else None


def stability(K: Matrix, subject: Subject) -> list[Inequality]:
    loop = subject.balls(Affine).closed(K)
    return [_rise(loop).acting_on(_states(loop).T), _positive(loop)]


def _gain(claim: Gain, K: Matrix, bound: float, subject: Subject) -> list[Inequality]:
    """The bounded-real lemma."""
    loop = claim.channel(subject, Affine).closed(K)
    w = loop.exact(loop.picks[2]) * bound / claim.weight
    return [_rise(loop, _cost(loop), (w, w * -1.0)), *_lyapunov(loop)]


def _h2(claim: Gain, K: Matrix, bound: float, subject: Subject) -> list[Inequality] | None:
    loop = claim.channel(subject, Affine).closed(K)
    columns = [loop.exact(row[:, None]) for row in loop.picks[2]]
    if loop.continuous and any((loop.z @ column).sizes().any() for column in columns):
        return None
    level, (z, weighted) = loop.exact(np.eye(1)) * bound / claim.weight, _cost(loop)
    noise = Inequality(
        [(loop.step @ column, loop.step @ column * 0.5) for column in columns],
        [*((z @ column, weighted @ column) for column in columns), (level, level * -1.0)],
    )
    return [_rise(loop, _cost(loop)).acting_on(_states(loop).T), noise, *_lyapunov(loop)]


def _rise(loop: BallPlant[Affine], *spent: tuple[Affine, Affine]) -> Inequality:
    """How fast xᵀPx rises, or how much in a step."""
    x = _states(loop)
    pair = (x, loop.step) if loop.continuous else ((loop.step + x) * 0.5, loop.step - x)
    return Inequality([pair], spent)


def _lyapunov(loop: BallPlant[Affine]) -> list[Inequality]:
    """P ≻ 0; and that xᵀPx falls, where a Q that rounding has left indefinite does not imply it."""
    falls = [] if loop.form is None else [_rise(loop).acting_on(_states(loop).T)]
    return [*falls, _positive(loop)]


def _positive(loop: BallPlant[Affine]) -> Inequality:
    one = loop.exact(np.eye(len(loop.picks[0])))
    return Inequality([(one, one * -0.5)])


def _cost(loop: BallPlant[Affine]) -> tuple[Affine, Affine]:
    return loop.z, loop.z if loop.form is None else loop.form @ loop.z


def _states(loop: BallPlant[Affine]) -> Affine:
    return loop.exact(loop.picks[0])


@precision(PRECISION)
def _poles(claim: Poles, K: Matrix, bound: float) -> dict[str, Part] | None:
    """A half-plane, a disc and a sector (Chilali and Gahinet), each rounded inwards.

    In discrete time only the decay's region is convex, and so only that has a proof.
    """
    decay, damping, speed = claim.figures
    regions: dict[str, Callable[[Affine, Affine], Pairs]] = {}
    if not claim.continuous:
        if damping or speed:
            return None
        regions["decay"] = partial(_disc, _below((-arb(decay or 0) / bound * claim.step).exp()))
    else:
        regions["decay"] = partial(_half_plane, -_below(-arb(decay or 0) / bound))
        if speed:
            regions["speed"] = partial(_disc, _below(arb(speed) * bound))
        if damping and damping >= bound:
            return None
        if damping:
            regions["damping"] = partial(_sector, _below(((arb(bound) / damping) ** 2 - 1).sqrt()))

    def part(region: Callable[[Affine, Affine], Pairs], subject: Subject) -> list[Inequality]:
        loop = subject.balls(Affine).around(subject.process, "inputs").closed(K)
        a = loop.step @ _states(loop).T
        return [Inequality(region(a, a.exact(np.eye(len(a.rounded()))))), _positive(loop)]

    return {name: partial(part, region) for name, region in regions.items()}


def _half_plane(decay: float, a: Affine, one: Affine) -> Pairs:
    return [(one, a + one * decay)]


def _disc(radius: float, a: Affine, one: Affine) -> Pairs:
    return [((a + one * radius) * 0.5, a - one * radius)]


def _sector(slope: float, a: Affine, one: Affine) -> Pairs:
    """|Im s| < slope·(−Re s)."""
    first, second = map(a.exact, np.split(np.eye(2 * len(a.rounded())), 2))
    return [(first, a @ (first * slope + second)), (second, a @ (second * slope - first))]


def _below(ball: arb) -> float:
    return float(np.nextafter(float(ball.lower()), -np.inf))
