"""The goals that keep poles in a region: discs cover the poles, and the region holds the discs.

Let C be block diagonal with the discs' centres as its eigenvalues, R hold their radii, and
E = T⁻¹aT − C. If R² − EEᵀ ≻ 0, each eigenvalue of a is inside a disc. For one disc that is
Lyapunov's inequality with P = TTᵀ. Several cover a region that is not convex.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from flint import arb

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.claim import Claim, read_positive, require_shape
from solvers.certificate.verifier.goals.plants import Subject
from solvers.certificate.verifier.inequalities import Kind
from solvers.certificate.verifier.long_balls import precision
from solvers.certificate.verifier.reading import Matrices


class Region(Claim):
    WITNESS = ("T", "discs")
    """A disc is its centre's real and imaginary part, and its radius. Off the axis it is a pair."""

    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        self.continuous, self.step = continuous, step

    @abstractmethod
    def holds(self, real: float, imaginary: float, radius: float, bound: float) -> bool:
        """Whether the goal's value is at most `bound` for every pole in this disc."""

    def premises(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        discs = require_shape(witness, "discs", len(witness.get("discs", ())), 3).tolist()
        return all(radius > 0 and self.holds(re, im, radius, bound) for re, im, radius in discs)


def covering(a: Kind, witness: Matrices) -> Kind:
    """R² − EEᵀ."""
    n, discs = len(a.rounded()), witness["discs"]
    T = a.exact(require_shape(witness, "T", n, n))
    if len(discs) + np.count_nonzero(discs[:, 1]) != n:
        raise ValueError(f"the discs do not count {n} poles")
    C, radii = centres_and_radii(discs)
    E, R = T.solve(a @ T) - a.exact(C), a.exact(np.diag(radii))
    return R @ R - E @ E.T


def centres_and_radii(discs: Matrix) -> tuple[Matrix, Matrix]:
    """C, and the diagonal of R."""
    counts = 1 + (discs[:, 1] != 0)
    real, _, radii = np.repeat(discs, counts, axis=0).T
    turn = np.zeros(len(real))
    turn[np.cumsum(counts) - counts] = discs[:, 1]
    return np.diag(real) + np.diag(turn[:-1], 1) - np.diag(turn[:-1], -1), radii


class Poles(Region):
    """The largest of decay/(−Re s), damping·|s|/(−Re s) and |s|/speed, with s = log(z)/step."""

    FIELDS = ("decay", "damping", "speed")
    limit = 1.0

    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        super().__init__(stated, continuous, step)
        self.figures = [read_positive(stated, name) for name in self.FIELDS]
        self._decay, self._damping, self._speed = self.figures

    def inequalities(
        self, subject: Subject, kind: type[Kind], K: Matrix, witness: Matrices, bound: float
    ) -> Iterator[Kind]:
        loop = subject.balls(kind).around(subject.process, "inputs").closed(K)
        yield covering(loop.step @ kind.exact(loop.picks[0].T), witness)

    @precision()
    def holds(self, real: float, imaginary: float, radius: float, bound: float) -> bool:
        decay, turn, speed = self._extent(arb(real), abs(arb(imaginary)), arb(radius))
        return bool(
            decay > 0
            and (self._decay is None or decay * bound >= self._decay)
            and (self._damping is None or decay * bound >= self._damping * _length(decay, turn))
            and (self._speed is None or speed <= arb(self._speed) * bound)
        )

    def _extent(self, real: Any, imaginary: Any, radius: Any) -> tuple[Any, Any, Any]:
        """Over a disc: the least −Re s, and the largest |Im s| and |s|."""
        size = _length(real, imaginary)
        if self.continuous:
            return -real - radius, imaginary + radius, size + radius
        decay, turn, speed = -(size + radius).log(), arb.pi(), arb.pos_inf()
        if size > radius:
            turn = turn.min(arb.atan2(imaginary, real) + (radius / size).asin())
            speed = _length((size - radius).log(), turn)
        return decay / self.step, turn / self.step, speed / self.step


class StableController(Region):
    """The spectral abscissa or radius of the controller's A."""

    FIELDS = ()

    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        super().__init__(stated, continuous, step)
        self.limit = 0.0 if continuous else 1.0

    def premises(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        return len(K) == subject.plant.B.shape[1] or super().premises(subject, K, witness, bound)

    def inequalities(
        self, subject: Subject, kind: type[Kind], K: Matrix, witness: Matrices, bound: float
    ) -> Iterator[Kind]:
        if order := len(K) - subject.plant.B.shape[1]:
            yield covering(kind.exact(K[-order:, -order:]), witness)

    @precision()
    def holds(self, real: float, imaginary: float, radius: float, bound: float) -> bool:
        growth = arb(real) if self.continuous else _length(arb(real), arb(imaginary))
        return bool(growth + radius <= bound)


def _length(real: Any, imaginary: Any) -> Any:
    return (real * real + imaginary * imaginary).sqrt()
