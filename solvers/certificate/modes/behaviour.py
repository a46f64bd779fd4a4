"""What a plant can do while its sensors read zero, as a system in continuous time.

The signals v = [x; w] obey E·v̇ = F·v and seen·v = 0. The bilinear map brings a discrete plant to
that form with no inverse, and keeps every energy. Each constraint is solved with those that its
derivatives imply, which leaves a regular problem however singular the plant is.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.arrays import Complex, Matrix, Vector
from solvers.problem.plant import Plant

NULL = 1e-13
"""A singular value this small, of rows of length 1, is rounding."""


class Steady(NamedTuple):
    """The unseen signal Re(v·e^{jωt}) with the largest gain from w to z."""

    gain: float
    frequency: float
    v: Complex


@dataclass(frozen=True, eq=False)
class Behaviour:
    continuous: bool
    """Whether the plant is."""
    E: Matrix
    F: Matrix
    seen: Matrix
    w: Matrix
    z: Matrix
    units: Vector
    """The plant's [x; w] is v times these."""
    negligible: float
    """A coupling weaker than this counts as none."""

    @classmethod
    def both(cls, plant: Plant, F: Matrix | None, negligible: float) -> list["Behaviour"]:
        """That of the plant and that of its transpose. F, if given, stands in for [C1 D12]."""
        p, continuous = plant, plant.time.name == "continuous"
        C1, D12 = (p.C1, p.D12) if F is None else np.hsplit(F, [p.states])
        D11 = p.D11 if F is None else np.zeros((len(C1), p.B1.shape[1]))
        scale = _state_units(p.A, [p.B1, p.B], [C1, p.C2])
        return [
            cls._of(continuous, (p.A, p.B1, C1, D11, p.C2, p.D21), scale, negligible),
            cls._of(continuous, (p.A.T, C1.T, p.B1.T, D11.T, p.B.T, D12.T), 1 / scale, negligible),
        ]

    @classmethod
    def _of(
        cls, continuous: bool, matrices: tuple[Matrix, ...], scale: Vector, negligible: float
    ) -> "Behaviour":
        A, B1, C1, D11, C2, D21 = matrices
        n, d = B1.shape
        A, B1 = A * scale / scale[:, None], B1 / scale[:, None]
        rate = np.abs(A if continuous else A - np.eye(n)).max() or 1.0
        loudness = rate / (np.abs(B1).max() or rate)
        units = np.append(scale, np.full(d, loudness))
        x, step = np.eye(n, n + d), np.hstack([A, B1 * loudness])
        E, F = (x, step) if continuous else ((step + x) / 2**0.5, (step - x) / 2**0.5)
        seen, z = np.hstack([C2, D21]) * units, np.hstack([C1, D11]) * units
        w = np.eye(d, n + d, n) * loudness
        return cls(continuous, E, F, _unit_rows(seen), w, z, units, negligible)

    @property
    def typical_frequency(self) -> float:
        """The odd factor keeps it off the poles of a plant with round numbers."""
        return float(0.37 * np.linalg.norm(self.F) / np.linalg.norm(self.E))

    @property
    def freedom(self) -> int:
        """How many signals are unseen at almost every point."""
        states, width = self._regular[0].shape
        return int(width - states)

    def unseen_at(self, point: complex) -> Matrix:
        """A basis of the v for which v·exp(point·t) is unseen. It is real if the point is."""
        motion = self.E if point == np.inf else self.F - point * self.E
        return _null_space(np.vstack([_unit_rows(motion), self.seen]), NULL)

    def steady(self, frequency: float) -> Steady | None:
        """None where every signal at that frequency is seen."""
        basis = self.unseen_at(np.inf if frequency == np.inf else frequency and 1j * frequency)
        if not basis.size:
            return None
        _, sizes, axes = np.linalg.svd(self.w @ basis, full_matrices=False)
        driven = sizes > NULL * self.w.max()
        if not driven.any():
            return None
        basis = basis @ axes[driven].conj().T / sizes[driven]
        _, gains, directions = np.linalg.svd(self.z @ basis, full_matrices=False)
        return Steady(float(gains[0]), frequency, basis @ directions[0].conj())

    def hamiltonian(self, gamma: float) -> tuple[Matrix, Matrix]:
        """Of the signals that make ‖z‖² − γ²‖w‖² stationary; and v for each [state; costate]."""
        motion, basis = self._regular
        n = len(motion)
        z, w = self.z @ basis / gamma, self.w @ basis
        cost = (z.T @ z - w.T @ w) / self.w.max() ** 2
        pull = np.hstack([cost[n:, :n], motion[:, n:].T])
        signal = np.vstack([np.eye(n, 2 * n), -np.linalg.solve(cost[n:, n:], pull)])
        costate = -cost[:n] @ signal - np.pad(motion[:, :n].T, ((0, 0), (n, 0)))
        return np.vstack([motion @ signal, costate]), basis @ signal

    @cached_property
    def _regular(self) -> tuple[Matrix, Matrix]:
        """[A B] of a system whose inputs are free; and v for each of its [state; input]."""
        E, F, rate = self.E, self.F, np.abs(self.F).max() or 1.0
        basis = _null_space(self.seen, self.negligible)
        while True:
            rows, sizes, axes = linalg.svd(E @ basis, lapack_driver="gesvd")
            rank = np.count_nonzero(sizes > self.negligible)
            E, F = rows.T @ E, rows.T @ F
            if rank == len(E):
                basis = basis @ axes.T
                return F @ basis / sizes[:, None], basis
            basis = basis @ _null_space(F[rank:] @ basis / rate, self.negligible)
            E, F = E[:rank], F[:rank]


def _state_units(A: Matrix, inputs: list[Matrix], outputs: list[Matrix]) -> Vector:
    """Powers of two that balance each state's couplings to the others and to the outside."""
    couplings = np.abs(A - np.diag(A.diagonal()))
    into = np.hstack([inputs[0] / (np.abs(inputs[0]).max() or 1.0), _unit_rows(inputs[1].T).T])
    out = np.vstack([outputs[0] / (np.abs(outputs[0]).max() or 1.0), _unit_rows(outputs[1])])
    whole = np.pad(couplings, (0, 1))
    whole[:-1, -1], whole[-1, :-1] = np.abs(into).max(axis=1), np.abs(out).max(axis=0)
    scale = linalg.matrix_balance(whole, permute=False, separate=True)[1][0]
    return np.asarray(scale[:-1] / scale[-1])


def _unit_rows(M: Matrix) -> Matrix:
    lengths = np.linalg.norm(M, axis=1, keepdims=True)
    return np.asarray(M / np.where(lengths > 0, lengths, 1.0))


def _null_space(M: Matrix, negligible: float) -> Matrix:
    _, sizes, axes = np.linalg.svd(M)
    return np.asarray(axes[np.count_nonzero(sizes > negligible) :].conj().T)
