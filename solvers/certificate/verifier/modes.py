"""The lower bound for every controller, from signals that no sensor sees or no input reaches.

docs/certificates.md states the theorem.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from solvers.arrays import Matrix
from solvers.certificate.verifier.enclosure import Enclosure, Equations
from solvers.certificate.verifier.inequalities import FEW_STATES, ExactPlant
from solvers.certificate.verifier.long_balls import LongBalls, precision, root_of_ratio
from solvers.certificate.verifier.short_balls import ShortBalls


class Mode(NamedTuple):
    """An instant has no L and no X."""

    L: Matrix | None
    X: Matrix | None
    W: Matrix


class Modes(NamedTuple):
    unseen: Sequence[Mode] = ()
    unreached: Sequence[Mode] = ()
    F: Matrix | None = None
    """Stands in for [C1 D12] where the cost is given as Q and R."""


class Energies(NamedTuple):
    """Of a sum of modes: the balls of ‖w‖² and ‖z‖², and the state that it leaves."""

    w: Any
    z: Any
    state: LongBalls


class Side:
    """ẋ (or x⁺), z and y, where u = 0, as matrices that act on [x; w]."""

    def __init__(self, continuous: bool, step: LongBalls, z: LongBalls, y: LongBalls) -> None:
        self.continuous, self.step, self.z, self.y = continuous, step, z, y
        n, width = step.shape
        self.x, self.w = map(LongBalls.exact, np.split(np.eye(width), [n]))

    @cached_property
    def equations(self) -> Equations:
        first, second = (self.step, self.x) if self.continuous else (self.x, self.step)
        return Equations(first.above(self.y), second.above(self.y * 0.0))

    def is_steady(self, L: Matrix) -> bool:
        M = LongBalls.exact(L)
        drift = M + M.T if self.continuous else M @ M.T - LongBalls.exact(np.eye(len(L)))
        return bool(drift.zeros().all())

    def lone_gain(self, mode: Mode) -> float | None:
        """‖Z‖/‖W‖ for an instant or a steady mode; None for any other."""
        if mode.L is None or mode.X is None:
            still = self.x.above(self.y)
            equations, L = Equations(still, still * 0.0), np.zeros((1, 1))
            V = np.vstack([np.zeros((self.x.shape[0], 1)), mode.W])
        elif self.is_steady(mode.L):
            equations, L, V = self.equations, mode.L, np.vstack([mode.X, mode.W])
        else:
            return None
        if not (exact := equations.exact_mode(L, V, may_move=False)):
            return 0.0
        Z, W = self.z @ exact.V, self.w @ exact.V
        return root_of_ratio(Z.inner(Z), W.inner(W))

    def energies(self, modes: Sequence[Mode]) -> Energies | None:
        """None unless each is near an exact mode that fades into the past."""
        exact = []
        for L, X, W in modes:
            if L is None or X is None:
                return None
            mode = self.equations.exact_mode(L, np.vstack([X, W]), may_move=True)
            if mode is None or not self.fades(mode):
                return None
            exact.append(mode)
        columns = [column for mode in exact for column in mode.V.entries.transpose().tolist()]
        V = LongBalls(arb_mat(columns)).T
        starts = LongBalls.exact(np.vstack([np.eye(mode.L.shape[0], 1) for mode in exact]))
        G = _gramian(self.continuous, [mode.L for mode in exact])
        w, z = self.w @ V, self.z @ V
        state = (self.x if self.continuous else self.step) @ (V @ starts)
        return Energies(w.inner(w @ G), z.inner(z @ G), state)

    @precision()
    def fades(self, mode: Enclosure) -> bool:
        """By Lyapunov's theorem."""
        k = mode.L.shape[0]
        source = LongBalls.exact(np.eye(k).reshape(-1, 1)).entries
        G = _sylvester(self.continuous, *_acting(mode.L, k), source)
        return LongBalls(arb_mat(k, k, G)).symmetric().is_positive_definite()


@np.errstate(all="ignore")
def sides(plant: ExactPlant, F: Matrix | None) -> tuple[Side, Side] | None:
    """The plant and its transpose. None if the cost is Q and R, and F is no factor of it."""
    output = plant.weight if plant.has_output else F
    if output is None or not (plant.has_output or is_factor(plant, output)):
        return None
    (n, m), (p, d), r = plant.B.shape, plant.D21.shape, len(output)
    D11 = np.zeros((r, d)) if plant.D11 is None else plant.D11
    outputs = np.block([[output, D11], [plant.C2, np.zeros((p, m)), plant.D21]])
    whole = plant.dynamics(LongBalls).above(LongBalls.exact(outputs))
    x, u, w = np.split(np.arange(n + m + d), [n, n + m])
    _, z, y = np.split(np.arange(n + r + p), [n, n + r])
    unseen = (whole.take(rows, np.r_[x, w]) for rows in (x, z, y))
    unreached = (whole.take(np.r_[x, z], columns).T for columns in (x, w, u))
    return Side(plant.continuous, *unseen), Side(plant.continuous, *unreached)


def is_factor(plant: ExactPlant, F: Matrix) -> bool:
    """Whether H − FᵀF is positive definite, but for rows that are exactly zero."""
    factor = LongBalls.exact(F)
    rest = plant.H(LongBalls) - factor.T @ factor
    used = np.flatnonzero(~rest.zeros().all(axis=1))
    part = rest.take(used, used)
    quick = used.size > FEW_STATES and ShortBalls.enclosing(part).is_positive_definite()
    return not used.size or quick or part.is_positive_definite()


@np.errstate(all="ignore")
@precision()
def bound_from_modes(both: tuple[Side, Side], modes: Modes) -> float:
    """A double that no controller's J is below; 0 where the modes prove none."""
    listed = [(side, own) for side, own in zip(both, modes[:2], strict=True) if own]
    if len(modes.unseen) + len(modes.unreached) == 1:
        ((side, (mode,)),) = listed
        if (gain := side.lone_gain(mode)) is not None:
            return gain
    found = [energies for side, own in listed if (energies := side.energies(own))]
    if not found or len(found) < len(listed):
        return 0.0
    if len(found) == 1:
        return root_of_ratio(found[0].z, found[0].w)
    past, future = found
    link = past.state.inner(future.state).abs_lower()
    # The top singular value of [√a 0; √c √b] rises with each entry, so their floors give its own.
    a, b, c = (
        arb(root_of_ratio(*ratio)) ** 2
        for ratio in ((past.z, past.w), (future.z, future.w), (link * link, past.w * future.w))
    )
    spread = ((a - b) * (a - b) + c * (c + 2 * (a + b))).lower().max(arb(0))
    return root_of_ratio(a + b + c + spread.sqrt(), arb(2))


@precision()
def _gramian(continuous: bool, Ls: Sequence[LongBalls]) -> LongBalls:
    """G with ‖w‖² = tr(W·G·Wᵀ), where W holds the columns of all the modes."""
    sizes = [L.shape[0] for L in Ls]
    acting = {k: [_acting(L, k) for L in Ls] for k in set(sizes)}
    starts = np.cumsum([0, *sizes]).tolist()
    G = arb_mat(starts[-1], starts[-1])
    for i, k in enumerate(sizes):
        for j, other in enumerate(sizes[: i + 1]):
            source = arb_mat(k * other, 1)
            source[0, 0] = 1
            block = _sylvester(continuous, acting[other][i][0], acting[k][j][1], source)
            for place, entry in enumerate(block):
                row, column = starts[i] + place // other, starts[j] + place % other
                G[row, column] = G[column, row] = entry
    return LongBalls(G)


def _acting(L: LongBalls, size: int) -> tuple[Any, Any]:
    """L ⊗ I and I ⊗ L: the maps G → LG and G → GLᵀ on the rows of G laid end to end."""
    entries, identity = np.array(L.entries.tolist()), np.eye(size, dtype=int).astype(object)
    return arb_mat(np.kron(entries, identity).tolist()), arb_mat(
        np.kron(identity, entries).tolist()
    )


def _sylvester(continuous: bool, left: Any, right: Any, source: Any) -> list[Any]:
    """The entries of G with LG + GMᵀ = source, or G − LGMᵀ = source."""
    operator = left + right if continuous else 1 - left * right
    return list(operator.solve(source, nonstop=True).entries())
