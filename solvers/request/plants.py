"""The form of a plant that is given by its matrices: Q and R, or the general ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solvers.arrays import Matrix
from solvers.declaring.matrices import axes_in
from solvers.declaring.shapes import LARGEST_ENTRY, Sizes, W, X, Y, refusal
from solvers.errors import Fault, InvalidProblem
from solvers.problem.plant import Hold, Plant
from solvers.problem.time_domain import DISCRETE, TimeDomain
from solvers.request import fields
from solvers.request.entries import Entries
from solvers.request.forms import Built, Form, Given, Values
from solvers.request.modes import require_movable_modes
from solvers.request.weights import factor_jointly, factor_weight, joined

MATRICES = axes_in(fields.Plant)


class Shaped(NamedTuple):
    matrices: dict[str, Matrix]
    output: Matrix | None
    """[C1 D12] as a factor of the weights, where those are given."""


def from_matrices(given: Given, time: TimeDomain, step: float | None, values: Values) -> Built:
    entries = Entries(given, values)
    shaped = shape_matrices(entries.at(values))
    plant = make_plant(shaped, time, step)
    require_movable_modes(plant)
    return Built(plant, entries.shaped_like(shaped.matrices), _warnings(plant))


class _Family:
    def __init__(
        self, given: Given, time: TimeDomain, step: float | None, nominal: Values, _: object
    ) -> None:
        self._entries, self._time, self._step = Entries(given, nominal), time, step
        self._nominal = nominal

    def at(self, values: Values) -> Plant:
        return make_plant(self._shaped(values), self._time, self._step)

    def texts(self) -> Given:
        matrices = self._entries.shaped_like(self._shaped({}).matrices)
        return {name: matrix.tolist() for name, matrix in matrices.items()}

    def _shaped(self, values: Values) -> Shaped:
        return shape_matrices(self._entries.at({**self._nominal, **values}))


FORM = Form(tuple(MATRICES), DISCRETE, from_matrices, _Family)


def shape_matrices(given: Mapping[str, ArrayLike]) -> Shaped:
    """Each given matrix in its full shape, once all of them fit together."""
    faults = _missing_or_conflicting(given)
    sizes, matrices, factors = Sizes(), {}, {}
    for name, axes in MATRICES.items():
        if name in given:
            try:
                matrices[name] = sizes.fit(name, given[name], (axes.rows, axes.columns))
                if name in ("Q", "R"):
                    factors[name] = factor_weight(name, matrices[name])
            except InvalidProblem as error:
                faults += error.faults
        elif name in ("B1", "C2") and X in sizes.counts:
            what = W if name == "B1" else Y
            sizes.set(what, sizes.counts[X], f"without {name} there is one for each state")
    if faults:
        raise InvalidProblem(*faults)
    if "N" in matrices and matrices["N"].any():
        return Shaped(matrices, factor_jointly(matrices["Q"], matrices["N"], matrices["R"]))
    return Shaped(matrices, joined(factors["Q"], factors["R"]) if factors else None)


def _missing_or_conflicting(given: Mapping[str, ArrayLike]) -> list[Fault]:
    reasons = {name: "is required" for name in ("A", "B") if name not in given}
    if "C1" in given:
        both = "and C1 both set the performance output: give Q and R, or C1 and D12"
        reasons |= {name: both for name in ("Q", "R", "N") if name in given}
    else:
        reasons |= {name: "is required, unless C1 is given" for name in "QR" if name not in given}
        reasons |= {name: "needs C1 beside it" for name in ("D11", "D12") if name in given}
    return [Fault(f"/{name}", f"{name} {reason}") for name, reason in reasons.items()]


def make_plant(shaped: Shaped, time: TimeDomain, sample_time: float | None) -> Plant:
    matrices, output = shaped
    n, m = matrices["B"].shape
    # Left out where they are zero, so that the proof can keep to its first format.
    stated = {name: M for name, M in matrices.items() if name not in ("N", "D22") or M.any()}
    hold = None
    if sample_time is not None:
        hold = Hold(stated["A"], stated["B"], stated.get("B1", np.eye(n)), sample_time)
        stated, time = stated | _zero_order_hold(hold), DISCRETE
    B1, C2 = stated.get("B1", np.eye(n)), stated.get("C2", np.eye(n))
    if output is None:
        C1 = stated["C1"]
        D12 = stated.get("D12", np.zeros((len(C1), m)))
    else:
        C1, D12 = output[:, :n].copy(), output[:, n:].copy()
    D11 = stated.get("D11", np.zeros((len(C1), B1.shape[1])))
    D21 = stated.get("D21", np.zeros((len(C2), B1.shape[1])))
    A, B, D22 = stated["A"], stated["B"], stated.get("D22")
    return Plant(time, A, B, B1, C1, D11, D12, C2, D21, stated=stated, D22=D22, hold=hold)


def _warnings(plant: Plant) -> tuple[str, ...]:
    if "Q" not in plant.stated or len(plant.C1) == sum(plant.B.shape):
        return ()
    Q = "Q − N R⁻¹ Nᵀ" if "N" in plant.stated else "Q"
    return (
        f"{Q} is only positive semidefinite. Stability and the upper bound are still proved, but "
        "the lower bound needs a definite Q, and a search is no longer sure to reach the optimum.",
    )


def _zero_order_hold(hold: Hold) -> dict[str, Matrix]:
    (n, m), step = hold.B.shape, hold.step
    rates = np.hstack([hold.A, hold.B, hold.B1])
    with np.errstate(all="ignore"):
        held = linalg.expm(np.pad(rates * step, ((0, rates.shape[1] - n), (0, 0))))[:n]
    if not (np.abs(held) <= LARGEST_ENTRY).all():
        raise refusal("sample_time", f"The state overflows within a sample_time of {step:g}")
    return dict(zip(("A", "B", "B1"), np.hsplit(held, [n, n + m]), strict=True))
