"""What a job says beside its figures, and which field of the request mends it."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.analysis.scales import REACH, natural_gain, natural_rate
from solvers.arrays import Matrix
from solvers.problem.problem import Problem
from solvers.run.proving import Proved
from solvers.run.run import Run

MUCH_LARGER = 100
"""A gain this many times larger than one that is nearly as good deserves a warning."""

ON_THE_EDGE = 1e-9
"""Of the plant's rate. Rounding can put a pole that no gain moves this far to either side."""

THOUSANDS = 2e3

UNBOUNDED_GAIN = (
    "J* is approached only as the gain grows without bound. This K is finite; "
    "a wider tolerance or a gain_limit gives a smaller one."
)


def warnings_on(run: Run, chosen: Proved) -> Iterator[str]:
    yield from run.warnings
    yield from _large_gain(run, chosen)
    if chosen.worst.doubt:
        yield chosen.worst.doubt
    yield from chosen.certificate.warnings


def no_stabilizing_gain(problem: Problem, ending: str, lowest: float) -> str:
    time, edge = problem.time, ""
    if abs(lowest - time.boundary) < ON_THE_EDGE * natural_rate(problem.plants):
        lowest = time.boundary
        edge = "Some pole stays on the edge of stability: this controller may have no hold on it. "
    return (
        f"The search found no stabilizing gain {ending}. The best {time.measure} that it reached "
        f"is {lowest:.6g}, and stability needs less than {time.boundary:g}. {edge}"
        "One may still exist: "
        f"give a K0{', widen gain_limit' if problem.gain_limit else ''}, or try another seed."
    )


def _large_gain(run: Run, chosen: Proved) -> Iterator[str]:
    """Of a static gain. The entries of a controller with states depend on its coordinates."""
    K = chosen.certificate.K
    if K.shape != run.problem.gain_shape:
        return
    near = [gain for gain in run.milestones if chosen.worst.value * 1.01 > gain.J]
    size, J = min(((np.abs(K).max(), J) for K, J in near), default=(math.inf, 0.0))
    if np.abs(K).max() > MUCH_LARGER * size > 0:
        yield (
            f"J may approach its infimum only as the gain grows without bound. A gain with "
            f"entries up to {size:.3g} reaches J = {J:.6g}, within 1% of this one: "
            "set gain_limit to get a smaller gain."
        )
    elif len(run.milestones) > 2 and _is_far_out(run.problem, K):
        yield (
            "J kept falling as the gain grew, and this feedback is thousands of times faster "
            "than the plant: set gain_limit to what the actuators allow, or put a cost on u."
        )


def _is_far_out(problem: Problem, K: Matrix) -> bool:
    """Whether a gain that the problem does not limit is at the search's reach, or beyond it."""
    if problem.time.name == "discrete" or problem.gain_limit:
        return False
    # An entry can be far past its natural size and yet move no pole much.
    fastest = max(np.abs(plant.poles(K)).max() for plant in problem.plants)
    far = (np.abs(K) > 0.99 * REACH * natural_gain(problem.plants)).any()
    return bool(far and fastest > THOUSANDS * natural_rate(problem.plants))
