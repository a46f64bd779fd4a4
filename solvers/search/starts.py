"""Where a search begins: the user's K0, a gain that theory suggests, or one that it finds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, count, cycle, islice

import numpy as np

from solvers.arrays import Matrix, Vector
from solvers.errors import SynthesisFailed
from solvers.run.ledger import Scored, Stop
from solvers.run.run import Run
from solvers.run.warnings import no_stabilizing_gain
from solvers.search.guesses import costly_guesses, guesses, with_states
from solvers.search.region import Region, natural_sizes
from solvers.search.stabilize import Instability, is_clearly_stable

MOST_ATTEMPTS = 200
"""At stabilizing the plant, each from another gain."""

DECADES = (-3.0, 1.0)
"""The range of a random gain's size, about the natural one."""

NUDGE, RETREAT = (-1.0, 0.3), (-2.0, 0.0)
"""In decades: for a start near the best gain, θ's relative changes, and their factor."""


class Starts:
    def __init__(self, run: Run) -> None:
        self._run, self._problem = run, run.problem
        groups = guesses(run.problem)
        given = [] if run.problem.K0 is None else [with_states(run.problem, run.problem.K0)]
        made_for_it = [] if given else next(groups)
        self.region = Region.of(run.problem, given + made_for_it)
        self._guesses = filter(None, chain([made_for_it], groups))
        self._costly = filter(None, costly_guesses(run.problem))
        self._given = given
        self._untried: list[Matrix] = []

    def first(self) -> Scored:
        """A stabilizing gain. The clock is not looked at while one is at hand."""
        for K0 in self._given:
            if (J := self._run.norm(K0)) < np.inf:
                return Scored(K0, J)
        failed: list[Matrix] = []
        return self._at_hand(self._guesses, failed) or self._stabilize(failed)

    def others(self, best: Callable[[], Matrix]) -> Iterator[Matrix]:
        """Further starts without end, given a way to ask for the best gain so far.

        The guesses that `first` has left take turns with random gains and gains near the best.
        They need not stabilize.
        """
        groups = chain(self._guesses, self._costly)
        later = (gain.K for equals in groups for gain in self._ranked(equals))
        left = chain(self._untried, later)
        shakes: list[Callable[[Matrix], Matrix]] = [self._random, self._nudged, self._shrunk]
        for shake in cycle(shakes):
            yield from islice(left, 1)
            yield shake(best())

    def _random(self, like: Matrix | None = None) -> Matrix:
        rng, sizes = self._run.rng, self._sizes
        return self.region.gain(sizes * 10 ** rng.uniform(*DECADES) * rng.normal(size=sizes.shape))

    def _nudged(self, K: Matrix, factor: float = 1.0) -> Matrix:
        rng, theta = self._run.rng, self.region.structure.parameters(K)
        change = 10 ** rng.uniform(*NUDGE) * rng.standard_normal(theta.shape)
        return self.region.gain(factor * theta * (1 + change))

    def _shrunk(self, K: Matrix) -> Matrix:
        """A descent that has run off to large gains may do better from part of the way back."""
        return self._nudged(K, 10 ** self._run.rng.uniform(*RETREAT))

    @cached_property
    def _sizes(self) -> Vector:
        return natural_sizes(self._problem)

    def _ranked(self, gains: list[Matrix]) -> list[Scored]:
        allowed = map(self.region.nearest, gains)
        return sorted(map(self._scored, allowed), key=lambda gain: gain.J)

    def _scored(self, K: Matrix) -> Scored:
        return Scored(K, self._run.norm(K) if is_clearly_stable(self._problem, K) else np.inf)

    def _at_hand(self, groups: Iterator[list[Matrix]], failed: list[Matrix]) -> Scored | None:
        """The best of the first group with a stabilizing gain. Those before it join `failed`."""
        for equals in groups:
            best, *others = self._ranked(equals)
            if np.inf > best.J:
                self._untried = [gain.K for gain in others] + failed
                return best
            failed += [gain.K for gain in (best, *others)]
        return None

    def _stabilize(self, failed: list[Matrix]) -> Scored:
        instability, tried = Instability(self._problem, self._run, self.region), len(failed)

        def reached(attempts: Iterable[Matrix]) -> Scored | None:
            ends = (self._scored(instability.minimize(K)) for K in attempts)
            return next((end for end in ends if np.inf > end.J), None)

        with suppress(Stop):  # a costly guess may stabilize, though the time is up
            if start := reached(failed):
                return start
        if start := self._at_hand(self._costly, failed):
            return start
        attempts = chain(failed, (self._random() for _ in count()))
        ending = f"in {MOST_ATTEMPTS} attempts"
        try:
            if start := reached(islice(attempts, tried, MOST_ATTEMPTS)):
                return start
        except Stop as stop:
            cancelled = stop.reason == "cancelled"
            ending = "before it was cancelled" if cancelled else "within time_limit"
        lowest = min([instability.lowest, *map(self._problem.growth, failed)])
        raise SynthesisFailed(no_stabilizing_gain(self._problem, ending, lowest))


def stabilized(run: Run, region: Region, K: Matrix) -> Scored | None:
    """K, or else a stabilizing gain that is reached from it; None if there is none."""
    if not is_clearly_stable(run.problem, K):
        K = Instability(run.problem, run, region).minimize(K)
    run.spend(1)
    J = run.proving.goal.read(K).value if is_clearly_stable(run.problem, K) else np.inf
    return Scored(K, J) if np.isfinite(J) else None
