"""What each claim comes to over a range: inequalities that are linear in one symmetric P."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.claim import Claim
from solvers.certificate.verifier.goals.norms import H2, Gain
from solvers.certificate.verifier.goals.plants import Subject
from solvers.certificate.verifier.goals.regions import Poles
from solvers.certificate.verifier.long_balls import PRECISION, precision
from solvers.certificate.verifier.ranges.affine import Affine
from solvers.certificate.verifier.ranges.loop import Loop

Pairs: TypeAlias = Sequence[tuple[Affine, Affine]]


class Terms(NamedTuple):
    """Σ (UᵀPV + VᵀPU) over `stored`, plus Σ LᵀR over `spent`, is negative definite."""

    stored: Pairs
    spent: Pairs = ()

    def centres(self) -> "Terms":
        return Terms(*([(U.centres(), V.centres()) for U, V in pairs] for pairs in self))

    def surplus(self, P: Affine) -> Affine:
        """Minus that sum, as one product, so that its second-order terms may cancel."""
        half = [(P @ U, V) for U, V in self.stored]
        (left, *lefts), (right, *rights) = zip(
            *half, *(pair[::-1] for pair in half), *self.spent, strict=True
        )
        return Affine.above(left, *lefts).T @ Affine.above(right, *rights) * -1.0


class Inequality(NamedTuple):
    size: int
    on: Callable[[Affine], Terms]
    """Its terms along the columns of a square matrix."""

    def terms(self) -> Terms:
        return self.on(Affine.exact(np.eye(self.size)))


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
    loop = Loop(subject.balls(Affine), K)
    return [_falls(loop), _positive(loop)]


def _gain(claim: Gain, K: Matrix, bound: float, subject: Subject) -> list[Inequality]:
    """The bounded-real lemma."""
    loop = Loop(claim.channel(subject, Affine), K)

    def dissipation(X: Affine) -> Terms:
        signals = loop.on(X)
        w = signals.w * bound / claim.weight
        return Terms([signals.rise], [signals.cost, (w, w * -1.0)])

    return [Inequality(loop.states + loop.disturbances, dissipation), *_lyapunov(loop)]


def _h2(claim: Gain, K: Matrix, bound: float, subject: Subject) -> list[Inequality] | None:
    loop = Loop(claim.channel(subject, Affine), K)
    impulses = np.eye(loop.states + loop.disturbances)[loop.states :, :, None]
    if loop.continuous and any(loop.on(Affine.exact(w)).cost[0].sizes().any() for w in impulses):
        return None

    def decay(X: Affine) -> Terms:
        signals = loop.undisturbed(X)
        return Terms([signals.rise], [signals.cost])

    def noise(X: Affine) -> Terms:
        level, each = X * bound / claim.weight, [loop.on(X.exact(w) @ X) for w in impulses]
        stored = [(signals.step, signals.step * 0.5) for signals in each]
        return Terms(stored, [*(signals.cost for signals in each), (level, level * -1.0)])

    return [Inequality(loop.states, decay), Inequality(1, noise), *_lyapunov(loop)]


def _lyapunov(loop: Loop) -> list[Inequality]:
    """P ≻ 0; and that xᵀPx falls, where a Q that rounding has left indefinite does not imply it."""
    return [_falls(loop), _positive(loop)] if loop.has_form else [_positive(loop)]


def _falls(loop: Loop) -> Inequality:
    return Inequality(loop.states, lambda X: Terms([loop.undisturbed(X).rise]))


def _positive(loop: Loop) -> Inequality:
    return Inequality(loop.states, lambda X: Terms([(X, X * -0.5)]))


@precision(PRECISION)
def _poles(claim: Poles, K: Matrix, bound: float) -> dict[str, Part] | None:
    """A half-plane, a disc and a sector (Chilali and Gahinet), each rounded inwards.

    In discrete time only the decay's region is convex, and so only that has a proof.
    """
    decay, damping, speed = claim.figures
    regions: dict[str, Callable[[Loop], Inequality]] = {}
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

    def part(region: Callable[[Loop], Inequality], subject: Subject) -> list[Inequality]:
        loop = Loop(subject.balls(Affine).around(subject.process, "inputs"), K)
        return [region(loop), _positive(loop)]

    return {name: partial(part, region) for name, region in regions.items()}


def _half_plane(decay: float, loop: Loop) -> Inequality:
    return Inequality(loop.states, lambda X: Terms([(X, loop.undisturbed(X).step + X * decay)]))


def _disc(radius: float, loop: Loop) -> Inequality:
    def terms(X: Affine) -> Terms:
        moved = loop.undisturbed(X).step
        return Terms([((moved + X * radius) * 0.5, moved - X * radius)])

    return Inequality(loop.states, terms)


def _sector(slope: float, loop: Loop) -> Inequality:
    """|Im s| < slope·(−Re s)."""

    def terms(X: Affine) -> Terms:
        first, second = (X.exact(rows) @ X for rows in np.split(np.eye(2 * loop.states), 2))
        turned = (first, first * slope + second), (second, second * slope - first)
        return Terms([(U, loop.undisturbed(V).step) for U, V in turned])

    return Inequality(2 * loop.states, terms)


def _below(ball: arb) -> float:
    return float(np.nextafter(float(ball.lower()), -np.inf))
