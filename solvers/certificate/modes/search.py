"""The iteration on γ that finds the modes with the highest bound, and has them verified.

Just above the best bound so far, each side's Hamiltonian shows the worst signals. Their best sum
gives the next bound, with an error near the square of the last. Where one frequency or an instant
limits every controller, the Hamiltonian has eigenvalues on the axis, and the peak lies between.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from operator import is_not
from typing import NamedTuple

import numpy as np

from solvers.arrays import Vector
from solvers.certificate.modes.behaviour import Behaviour, Steady
from solvers.certificate.modes.combination import Combination, Term, best_combination
from solvers.certificate.modes.printing import fading_mode, polished, steady_mode
from solvers.certificate.modes.spectrum import Block, last_sample, spectrum, with_spread
from solvers.certificate.modes.undamped import at_stated_frequency
from solvers.certificate.verifier.modes import Mode, Modes, Side, bound_from_modes

STEP = 1e-7
"""Each level lies this far above the best bound, which is then this near the highest."""
LEAP = 1e-3
"""Just above a peak its sinusoid outweighs all else in a sum, so a level this far up is tried."""
ROUNDS = 30
"""The iteration converges quadratically. This only ends one that rounding keeps going."""
PROBES = 6
"""Intervals between crossings that are probed in each round: the widest, and the narrowest."""
TOUCHING = 1e-5
"""Two crossings this close, relatively, may be a zero of the plant on the axis."""
VERIFIED = 8
"""How many candidates of each kind are verified at most, the most promising first."""
REPAIRS = 3
"""How often a sum is formed again without the modes that have no exact one nearby."""


class Candidate(NamedTuple):
    gain: float
    """The bound in floating point."""
    modes: Callable[[], Modes]


class ModeSearch:
    """`readings` are the verifier's views of the plant, on all of which a bound must hold."""

    def __init__(
        self, behaviours: Sequence[Behaviour], readings: Sequence[tuple[Side, Side]]
    ) -> None:
        self._behaviours, self._readings = behaviours, readings
        self._lone: list[Candidate] = []
        self._sums: list[Candidate] = []

    def best(self, floor: float, hint: float | None = None) -> tuple[float, Modes | None]:
        """The best verified bound above `floor`. The levels start from `hint`, if there is one."""
        with suppress(ValueError):  # LinAlgError is one, and SciPy raises it for an overflow
            self._climb(floor, hint)
        best = None
        # One mode is quicker to verify than many, so it goes first unless a sum is plainly better.
        lone = [Candidate(gain * (1 + STEP), modes) for gain, modes in _highest(self._lone)]
        for gain, printed in sorted(lone + _highest(self._sums), key=lambda each: -each.gain):
            if gain > floor * (1 + 2 * STEP):
                with suppress(ValueError):
                    modes = printed()
                    bound = min(bound_from_modes(both, modes) for both in self._readings)
                    if bound > floor:
                        floor, best = bound, modes
        return floor, best

    def _climb(self, floor: float, hint: float | None) -> None:
        for side, behaviour in enumerate(self._behaviours):
            self._probe(side, [0.0, np.inf, behaviour.typical_frequency])
        if not self._behaviours[0].continuous:
            self._combine(list(map(last_sample, self._behaviours)))
        if hint:
            self._look_at(hint)
        for _ in range(ROUNDS):
            gamma = self._reached(floor)
            self._look_at(gamma * (1 + STEP) or 1.0)
            peak = max((each.gain for each in self._lone), default=0.0)
            if 0 < self._reached(floor) < min(peak, gamma) * (1 + LEAP):
                self._look_at(gamma * (1 + LEAP))
            if not gamma * (1 + STEP) < self._reached(floor) < np.inf:
                return

    def _look_at(self, gamma: float) -> None:
        spectra = [spectrum(each, gamma) for each in self._behaviours]
        for side, (_, crossings) in enumerate(spectra):
            self._probe(side, _between(crossings))
        own = [each.blocks for each in spectra]
        more, plain = list(map(with_spread, self._behaviours, own)), self._combine(own)
        if any(map(is_not, more, own)):
            self._combine(more, plain * (1 + STEP))

    def _combine(self, blocks: Sequence[Sequence[Block]], to_beat: float = 0.0) -> float:
        found = best_combination(self._behaviours, blocks)
        if found.gain > to_beat:
            self._sums.append(Candidate(found.gain, partial(self._sum, found)))
        return found.gain

    def _reached(self, floor: float) -> float:
        return max([floor, *(each.gain for each in self._lone + self._sums)])

    def _probe(self, side: int, frequencies: Iterable[float]) -> None:
        for steady in filter(None, map(self._behaviours[side].steady, frequencies)):
            self._lone.append(Candidate(steady.gain, partial(self._alone, side, steady)))

    def _alone(self, side: int, steady: Steady) -> Modes:
        exact, near = self._readings[0][side], steady_mode(self._behaviours[side], steady)
        mode = polished(exact, near)
        if not mode and (turning := at_stated_frequency(exact, near)):
            mode = polished(exact, turning)
        own = [mode] if mode else []
        return Modes(unreached=own) if side else Modes(unseen=own)

    def _sum(self, combination: Combination) -> Modes:
        for _ in range(REPAIRS):
            printed = [self._printed(*pair) for pair in enumerate(combination.terms)]
            if all(map(all, printed)):
                break
            kept = [
                [term.block for term, mode in zip(terms, own, strict=True) if mode]
                for terms, own in zip(combination.terms, printed, strict=True)
            ]
            combination = best_combination(self._behaviours, kept)
        unseen, unreached = ([mode for mode in own if mode] for own in printed)
        return Modes(unseen, unreached)

    def _printed(self, side: int, terms: Iterable[Term]) -> list[Mode | None]:
        exact, behaviour = self._readings[0][side], self._behaviours[side]
        return [polished(exact, fading_mode(behaviour, term)) for term in terms]


def _highest(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The first with each gain: a peak at ω = 0 is found again, but not exactly, beside it."""
    distinct: dict[float, Candidate] = {}
    for each in candidates:
        if each.gain < np.inf:
            distinct.setdefault(float(f"{each.gain:.8g}"), each)
    return [distinct[gain] for gain in sorted(distinct, reverse=True)[:VERIFIED]]


def _between(crossings: Vector) -> Vector:
    """Rounding can lose a crossing near either end, so the ends have intervals too."""
    if not crossings.any():
        return np.empty(0)
    edges = np.concatenate([[0.0], crossings[crossings > 0], [4 * crossings[-1]]])
    low, high = edges[:-1], edges[1:]
    middles = np.where(low > 0, np.sqrt(low * high), high / 2)
    touching = low > high * (1 - TOUCHING)
    widest = np.argsort(low / high)[: min(PROBES, np.count_nonzero(~touching))]
    return np.union1d(middles[widest], middles[touching][:PROBES])
