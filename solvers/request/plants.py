"""Checking one plant's matrices, and filling in those that it leaves out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solvers.arrays import Matrix
from solvers.errors import Fault, InvalidProblem
from solvers.problem.plant import Plant
from solvers.problem.time_domain import DISCRETE, TimeDomain
from solvers.request.modes import unreachable_mode
from solvers.request.shapes import LARGEST_ENTRY, PLANT_SHAPES, Sizes, refusal
from solvers.request.weights import factor_weight


class Shaped(NamedTuple):
    matrices: dict[str, Matrix]
    factors: dict[str, Matrix]
    """Of the weights Q and R, where they are given."""


def shape_matrices(given: Mapping[str, ArrayLike]) -> Shaped:
    """Each given matrix in its full shape, once all of them fit together."""
    faults = _missing_or_conflicting(given)
    sizes, matrices, factors = Sizes(), {}, {}
    for name, meaning in PLANT_SHAPES.items():
        if name in given:
            try:
                matrices[name] = sizes.fit(name, given[name], meaning)
                if name in ("Q", "R"):
                    factors[name] = factor_weight(name, matrices[name])
            except InvalidProblem as error:
                faults += error.faults
        elif name in ("B1", "C2") and "state" in sizes.counts:
            what = "disturbance" if name == "B1" else "measurement"
            sizes.set(what, sizes.counts["state"], f"without {name} there is one for each state")
    if faults:
        raise InvalidProblem(*faults)
    return Shaped(matrices, factors)


def _missing_or_conflicting(given: Mapping[str, ArrayLike]) -> list[Fault]:
    reasons = {name: "is required" for name in ("A", "B") if name not in given}
    if "C1" in given:
        both = "and C1 both set the performance output: give Q and R, or C1 and D12"
        reasons |= {name: both for name in ("Q", "R") if name in given}
    else:
        reasons |= {name: "is required, unless C1 is given" for name in "QR" if name not in given}
        reasons |= {name: "needs C1 beside it" for name in ("D11", "D12") if name in given}
    return [Fault(f"/{name}", f"{name} {reason}") for name, reason in reasons.items()]


def make_plant(shaped: Shaped, time: TimeDomain, sample_time: float | None) -> Plant:
    matrices, factors = shaped
    if sample_time is not None:
        matrices, time = matrices | _zero_order_hold(matrices, sample_time), DISCRETE
    A, B = matrices["A"], matrices["B"]
    n, m = B.shape
    B1, C2 = matrices.get("B1", np.eye(n)), matrices.get("C2", np.eye(n))
    if "C1" in matrices:
        C1 = matrices["C1"]
        D12 = matrices.get("D12", np.zeros((len(C1), m)))
    else:
        C1 = np.vstack([factors["Q"], np.zeros((m, n))])
        D12 = np.vstack([np.zeros((len(factors["Q"]), m)), factors["R"]])
    D11 = matrices.get("D11", np.zeros((len(C1), B1.shape[1])))
    D21 = matrices.get("D21", np.zeros((len(C2), B1.shape[1])))
    plant = Plant(time, A, B, B1, C1, D11, D12, C2, D21, stated=matrices)
    _require_movable_modes(plant, "" if sample_time is None else "sampled ")
    return plant


def _zero_order_hold(matrices: Mapping[str, Matrix], step: float) -> dict[str, Matrix]:
    n, m = matrices["B"].shape
    rates = np.hstack([matrices["A"], matrices["B"], matrices.get("B1", np.eye(n))])
    with np.errstate(all="ignore"):
        held = linalg.expm(np.pad(rates * step, ((0, rates.shape[1] - n), (0, 0))))[:n]
    if not (np.abs(held) <= LARGEST_ENTRY).all():
        raise refusal("sample_time", f"The state overflows within a sample_time of {step:g}")
    return dict(zip(("A", "B", "B1"), np.hsplit(held, [n, n + m]), strict=True))


def _require_movable_modes(plant: Plant, kind: str) -> None:
    faults = []
    if mode := unreachable_mode(plant.time, plant.A, plant.B):
        cause = f"not stabilizable: no input reaches its unstable mode at {mode}"
        faults.append(Fault("/B", f"The {kind}plant (A, B) is {cause}"))
    if "C2" in plant.stated and (mode := unreachable_mode(plant.time, plant.A.T, plant.C2.T)):
        cause = f"not detectable: no measurement sees its unstable mode at {mode}"
        faults.append(Fault("/C2", f"The {kind}plant (A, C2) is {cause}"))
    if faults:
        raise InvalidProblem(*faults)
