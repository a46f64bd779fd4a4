"""Far smaller gains that are nearly as good: the last percent of J often costs most of the gain."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solvers.analysis.reduction import balanced
from solvers.arrays import Matrix
from solvers.goals.listed import demand
from solvers.problem.goal import highest
from solvers.problem.problem import Problem
from solvers.problem.system import System
from solvers.riccati.central import central
from solvers.riccati.game import has_full_column_rank
from solvers.riccati.regularization import Regularization
from solvers.run.ledger import Scored
from solvers.run.run import Run

ALLOWANCES = (0.1, 0.01)
"""The parts by which J may rise. The wider goes first: if it saves nothing, nor will the other."""

FAR_SMALLER = 5.0
"""The factor by which the largest entry must shrink."""

HALVINGS = range(3, 30)
"""From the first that makes a gain far smaller."""


def size(K: Matrix) -> float:
    return float(np.abs(K).max())


def gentler(run: Run, chosen: Scored) -> list[Scored]:
    """For each allowance, the smallest gain found within it, with its true J. The nearest first."""
    found: list[Scored] = []
    for allowance in () if run.problem.ranges else ALLOWANCES:  # a few plants give no true J
        level = chosen.J * (1 + allowance)
        passed = [gain.K for gain in run.milestones if level >= gain.J and _is_allowed(run, gain.K)]
        made = _turned_down(run, chosen.K, level) if run.problem.structure else ()
        candidates = sorted([*passed, *made, *_central(run, level)], key=size)
        small = (K for K in candidates if _is_far_smaller(run.problem, K, chosen.K))
        scored = (Scored(K, _value(run, K)) for K in small)
        gain = next((gain for gain in scored if level >= gain.J), None)
        if gain is None or (found and found[0].K is gain.K):
            break
        found.insert(0, gain)
    return found


def _is_far_smaller(problem: Problem, K: Matrix, other: Matrix) -> bool:
    """In balanced coordinates too: other units for its states make no controller gentler."""

    def own_size(K: Matrix) -> float:
        controller = System.of_gain(K, problem.gain_shape)
        return size(balanced(controller, problem.time).gain if controller.order else K)

    return all(FAR_SMALLER * measure(K) < measure(other) for measure in (size, own_size))


def _value(run: Run, K: Matrix) -> float:
    """J; infinite for a gain that misses a requirement."""
    goals, plants = run.problem.requirements, run.problem.plants
    if goals and any(demand(goals, plant).read(K).value >= 1 for plant in plants):
        return np.inf
    return highest(run.proving.read(K)).value


def _turned_down(run: Run, K: Matrix, level: float) -> Iterator[Matrix]:
    """A static gain, halved for as long as J allows: a search often leaps past such gains."""
    if K.shape == run.problem.gain_shape == run.problem.allowed.support.shape:
        for halvings in HALVINGS:
            smaller = run.problem.allowed.nearest(K / 2**halvings)
            if _value(run, smaller) > level:
                return
            yield smaller


def _is_allowed(run: Run, K: Matrix) -> bool:
    """On the way to the least order, a run has seen gains with more states than it ends with."""
    return run.problem.order != "least" or (run.best is not None and len(K) <= len(run.best.K))


def _central(run: Run, level: float) -> Iterator[Matrix]:
    """The central controller at this level, where any controller of its order is allowed."""
    problem, plant = run.problem, run.problem.plants[0]
    with suppress(np.linalg.LinAlgError):
        if problem.restriction or problem.order == "least" or not level:
            return
        if plant.measures_state:
            if has_full_column_rank(plant.D12) and (eased := run.prover.game.level(level)):
                yield eased.gain()
        elif problem.order == "full":
            weights = Regularization.of(plant)
            if controller := central(weights.regular(0.0), level / weights.level):
                yield balanced(controller, plant.time).gain
