"""Building a `Problem` from the fields of a request."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Matrix
from solvers.errors import Fault, InvalidProblem
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.time_domain import CONTINUOUS, DISCRETE, TimeDomain
from solvers.request.gains import check_gain, check_mask
from solvers.request.names import nearest_name
from solvers.request.plants import make_plant, shape_matrices
from solvers.request.shapes import LARGEST_ENTRY, PLANT_SHAPES, refusal

Given = Mapping[str, ArrayLike | None]


def make_problem(
    A: ArrayLike | None = None,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    *,
    K0: ArrayLike | None = None,
    time: str | None = None,
    sample_time: float | None = None,
    mask: ArrayLike | None = None,
    gain_limit: float | None = None,
    plants: Sequence[Given] | None = None,
    **matrices: ArrayLike | None,
) -> Problem:
    """Check a problem, or raise `InvalidProblem` with every fault that can be told so far.

    `matrices` are those of the general plant: B1, C1, D11, D12, C2 and D21. A number stands for
    a 1×1 matrix, and a flat list for a row or a column; nothing is ever transposed.
    """
    domain = _time_domain(time, sample_time)
    _require_positive("gain_limit", gain_limit)
    shared = {"A": A, "B": B, "Q": Q, "R": R} | matrices
    built, understood = _make_plants(shared, plants, domain, sample_time)
    free = np.ones(built[0].gain_shape, bool) if mask is None else check_mask(mask, built[0])
    problem = Problem(built, None, free, gain_limit, _warnings(built), understood={})
    start = None if K0 is None else check_gain(problem, K0, "K0")
    understood |= {
        "time": domain.name,
        "sample_time": sample_time,
        "mask": None if mask is None else free.astype(int),
        "gain_limit": gain_limit,
        "K0": start,
    }
    return replace(problem, K0=start, understood=_present(understood))


def _present(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _require_positive(name: str, value: float | None) -> None:
    if value is not None and not 1 / LARGEST_ENTRY <= value <= LARGEST_ENTRY:
        span = f"from {1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}"
        raise refusal(name, f"{name} must be a positive number, {span}")


def _time_domain(time: str | None, sample_time: float | None) -> TimeDomain:
    if time not in (None, "discrete", "continuous"):
        raise refusal("time", 'time must be "discrete" or "continuous"')
    _require_positive("sample_time", sample_time)
    if sample_time is not None and time != "continuous":
        raise refusal(
            "sample_time",
            'sample_time samples a continuous plant: add time "continuous", or leave it out if A '
            "and B are already discrete",
        )
    return CONTINUOUS if time == "continuous" else DISCRETE


def _make_plants(
    shared: Given, listed: Sequence[Given] | None, time: TimeDomain, sample_time: float | None
) -> tuple[tuple[Plant, ...], dict[str, Any]]:
    """The plants, and their matrices in full shape, laid out as they were given."""
    if listed is not None and not listed:
        raise refusal("plants", "plants is empty: list at least one, or leave it out")
    plants: list[Plant] = []
    faults: list[Fault] = []
    common: dict[str, Matrix] = {}
    owned: list[dict[str, Matrix]] = []
    for index, entry in enumerate(listed or [{}]):
        own = _present(entry)
        given = _present(shared) | own
        try:
            _require_known(given)
            shaped = shape_matrices(given)
            plants.append(make_plant(shaped, time, sample_time))
        except InvalidProblem as error:
            faults += [_locate(f, index, own) for f in error.faults] if listed else error.faults
            continue
        common |= {name: matrix for name, matrix in shaped.matrices.items() if name not in own}
        owned.append({name: shaped.matrices[name] for name in own})
    if faults := faults or _unequal_gains(plants):
        raise InvalidProblem(*faults)
    return tuple(plants), common | {"plants": owned if listed else None}


def _require_known(given: Given) -> None:
    for name in sorted(given.keys() - PLANT_SHAPES.keys()):
        if name == "C":
            raise refusal(name, "Is C the performance output, C1, or the measurement, C2?")
        meant = nearest_name(name, PLANT_SHAPES) or "one of " + ", ".join(PLANT_SHAPES)
        raise refusal(name, f"{name} is not a matrix of the plant; did you mean {meant}?")


def _locate(fault: Fault, index: int, own: Given) -> Fault:
    pointer = f"/plants/{index}{fault.pointer}" if fault.pointer[1:] in own else fault.pointer
    return Fault(pointer, f"plants[{index}]: {fault.detail}")


def _unequal_gains(plants: Sequence[Plant]) -> list[Fault]:
    shapes = ["×".join(map(str, plant.gain_shape)) for plant in plants]
    return [
        Fault(
            f"/plants/{index}",
            f"One K (inputs × measurements) must fit every plant, but it is {shapes[0]} for "
            f"plants[0] and {shape} for plants[{index}]",
        )
        for index, shape in enumerate(shapes)
        if shape != shapes[0]
    ]


def _warnings(plants: Sequence[Plant]) -> tuple[str, ...]:
    if not any("Q" in plant.stated and len(plant.C1) < sum(plant.B.shape) for plant in plants):
        return ()
    return (
        "Q is only positive semidefinite. Stability and the upper bound are still proved, but "
        "the lower bound needs a definite Q, and a search is no longer sure to reach the optimum.",
    )
