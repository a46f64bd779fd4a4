"""Lower bounds on a channel's norm, which hold for every linear controller that stabilizes it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.claim import require_shape
from solvers.certificate.verifier.goals.plants import BallPlant
from solvers.certificate.verifier.goals.support import Support
from solvers.certificate.verifier.inequalities import ExactPlant, Kind
from solvers.certificate.verifier.long_balls import LongBalls, root_of_ratio
from solvers.certificate.verifier.modes import Side, bound_from_modes
from solvers.certificate.verifier.one_norm import proven_floor
from solvers.certificate.verifier.reading import Matrices, read_matrices, read_object
from solvers.certificate.verifier.witness import WITNESS_FIELDS, read_witness

STAGES = ("control", "estimation")
SQUARE = ("X", "L", "slack")
"""One completion of the square."""


def gain_floor(plant: BallPlant[LongBalls], source: Mapping[str, Any]) -> float:
    """By the theorems of format 2. A channel that doubles cannot hold has only its modes."""
    x, u, w = plant.picks
    sizes = {"states": len(x), "inputs": len(u), "disturbances": len(w), "loop's states": 0}
    sizes |= {"outputs": plant.outputs} if plant.form is None else {}
    witness = read_witness(read_object(source, "a floor", WITNESS_FIELDS), sizes)
    if exact := _in_doubles(plant):
        return proven_floor(exact, witness)
    if witness.modes is None or plant.form is not None:
        return 0.0
    return bound_from_modes((_left_alone(plant), _left_alone(plant.transposed())), witness.modes)


def _in_doubles(plant: BallPlant[LongBalls]) -> ExactPlant | None:
    output = plant.z if plant.form is None else plant.energy()
    whole = plant.step.above(plant.y).above(output)
    if not (whole - plant.exact(whole.rounded())).zeros().all():
        return None
    n, m = len(plant.picks[0]), plant.inputs
    (A, B, B1), (C2, _, D21), (C1, D12, D11) = (
        np.hsplit(rows.rounded(), [n, n + m]) for rows in (plant.step, plant.y, output)
    )
    cost = {"C1": C1, "D12": D12, "D11": D11}
    if plant.form is not None:
        cost = {"Q": C1[:n], "N": D12[:n], "R": D12[n : n + m]}
    return ExactPlant({"A": A, "B": B, "B1": B1, "C2": C2, "D21": D21} | cost, plant.continuous)


def _left_alone(plant: BallPlant[LongBalls]) -> Side:
    x, _, w = plant.picks
    no_u = plant.exact(np.vstack([x, w]).T)
    return Side(plant.continuous, plant.step @ no_u, plant.z @ no_u, plant.y @ no_u)


@np.errstate(all="ignore")
def h2_floor(
    plant: BallPlant[Kind], support: BallPlant[Support], source: Mapping[str, Any]
) -> float:
    """J² is the cost of control plus that of estimation, which is control of the transpose."""
    total = plant.exact(np.zeros((1, 1)))
    for name in STAGES:
        if (stage := read_object(source, "a floor", STAGES).get(name)) is None:
            break
        square = read_matrices(read_object(stage, f"`{name}`", SQUARE), SQUARE)
        if (cost := _completed(plant, support, square)) is None:
            return 0.0
        total += cost
        plant, support = _rest(plant, square["L"]), _rest(support, square["L"])
    middle = total.rounded()
    radius = (total - plant.exact(middle)).sizes()
    return root_of_ratio(arb(middle.item(), radius.item()), arb(1))


def _completed(
    plant: BallPlant[Kind], support: BallPlant[Support], square: Matrices
) -> Kind | None:
    """A cost c such that J² ≥ c + the mean of ‖L·[x; u; w]‖².

    Under white noise w, the mean of xᵀXx is steady, so its change may be added to ‖z‖².
    """
    (x, u, w), exact = plant.picks, plant.exact
    X = exact(require_shape(square, "X", len(x), len(x))).symmetric()
    L = require_shape(square, "L", len(u), x.shape[1])
    slack = float(require_shape(square, "slack", 1, 1)[0, 0])
    xu = np.vstack([x, u])
    rest = (plant.energy() - plant.fall(X) - exact(L.T) @ exact(L)).symmetric()

    def block(rows: Matrix, columns: Matrix) -> Kind:
        return exact(rows) @ rest @ exact(columns.T)

    tested = block(xu, xu)
    if plant.continuous:
        if not is_deaf(support, support.z.above(Support.exact(L))):
            return None
        b = plant.step @ exact(w.T)
        cost = trace(b.T @ (X @ b))
    elif is_deaf(support, support.y):
        cost = trace(block(w, w))
    else:  # u may answer to this step's w. `slack` pays for what L has missed of that.
        cross = exact(w.T) @ block(w, u) @ exact(u)
        tested = exact(xu.T) @ tested @ exact(xu) + cross + cross.T + exact(w.T @ w) * slack
        cost = trace(block(w, w) - exact(np.eye(len(w))) * slack)
    return cost if tested.is_positive_definite() else None


def _rest(plant: BallPlant[Kind], L: Matrix) -> BallPlant[Kind]:
    return replace(plant, z=plant.exact(L), form=None).transposed()


def is_deaf(plant: BallPlant[Support], signal: Support) -> bool:
    """Whether w has no direct way into the signal."""
    return not (signal @ Support.exact(plant.picks[2].T)).used.any()


def trace(M: Kind) -> Kind:
    """As a 1×1 matrix. Halving keeps the work to that of a few products."""
    if (size := len(M.rounded())) == 1:
        return M
    half = (size + 1) // 2
    first, second = M.exact(np.eye(half, size)), M.exact(np.eye(half, size, half))
    return trace(first @ M @ first.T + second @ M @ second.T)
