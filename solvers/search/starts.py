"""Where a search begins: the user's K0, a gain that theory suggests, or one that it finds."""

from collections.abc import Iterator
from itertools import chain, count, islice

import numpy as np

from solvers.arrays import Matrix
from solvers.errors import SynthesisFailed
from solvers.run.ledger import Scored, Stop
from solvers.run.run import Run
from solvers.run.warnings import no_stabilizing_gain
from solvers.search.guesses import guesses
from solvers.search.region import Region, natural_sizes
from solvers.search.stabilize import Instability, is_clearly_stable

MOST_ATTEMPTS = 200
"""At stabilizing the plant, each from another gain."""

DECADES = (-3.0, 1.0)
"""The range of a random gain's size, about the natural one."""


class Starts:
    def __init__(self, run: Run) -> None:
        self._run, self._problem = run, run.problem
        given = () if run.problem.K0 is None else (run.problem.K0,)
        self.region = Region.of(run.problem, given)
        self._guesses = guesses(run.problem)
        self._untried: list[Matrix] = []

    def first(self) -> Scored:
        """A stabilizing gain. The clock is not looked at while one is at hand."""
        if (K0 := self._problem.K0) is not None and (J := self._run.norm(K0)) < np.inf:
            return Scored(K0, J)
        failed: list[Matrix] = []
        for equals in self._guesses:
            best, *others = self._ranked(equals)
            if np.inf > best.J:
                self._untried = [gain.K for gain in others] + failed
                return best
            failed += [gain.K for gain in (best, *others)]
        return self._stabilize(failed)

    def others(self) -> Iterator[Matrix]:
        """The guesses that `first` has left, the likeliest first. They need not stabilize."""
        yield from self._untried
        for equals in self._guesses:
            yield from (gain.K for gain in self._ranked(equals))

    def random_gain(self) -> Matrix:
        rng, sizes = self._run.rng, natural_sizes(self._problem)
        theta = sizes * 10 ** rng.uniform(*DECADES) * rng.standard_normal(sizes.shape)
        theta = np.clip(theta, self.region.lower, self.region.upper)
        return np.asarray(self.region.structure.gains(theta[None])[0])

    def _ranked(self, gains: list[Matrix]) -> list[Scored]:
        allowed = map(self.region.nearest, gains)
        return sorted(map(self._scored, allowed), key=lambda gain: gain.J)

    def _scored(self, K: Matrix) -> Scored:
        return Scored(K, self._run.norm(K) if is_clearly_stable(self._problem, K) else np.inf)

    def _stabilize(self, failed: list[Matrix]) -> Scored:
        instability = Instability(self._problem, self._run, self.region)
        attempts = chain(failed, (self.random_gain() for _ in count()))
        ending = f"in {MOST_ATTEMPTS} attempts"
        try:
            for K in islice(attempts, MOST_ATTEMPTS):
                if np.inf > (start := self._scored(instability.minimize(K))).J:
                    return start
        except Stop as stop:
            cancelled = stop.reason == "cancelled"
            ending = "before it was cancelled" if cancelled else "within time_limit"
        lowest = min([instability.lowest, *map(self._problem.growth, failed)])
        raise SynthesisFailed(no_stabilizing_gain(self._problem, ending, lowest))
