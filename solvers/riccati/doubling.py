"""The stabilizing solution of a Riccati equation, in either time domain, by doubling.

Chu, Fan, Lin and Wang (2004) for discrete time; Chu, Fan and Lin (2005) for continuous time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from solvers.arrays import Matrix
from solvers.kernels.doubling import double


@dataclass(frozen=True)
class Riccati:
    """P = Q + AᵀP(I + GP)⁻¹A, or AᵀP + PA − PGP + Q = 0. G and Q may be indefinite."""

    continuous: bool
    A: Matrix
    G: Matrix
    Q: Matrix

    @classmethod
    def of(cls, continuous: bool, A: Matrix, B: Matrix, cost: Matrix) -> "Riccati":
        """The equation of the plant (A, B), with `cost` a quadratic form in [state; input]."""
        n = len(A)
        Q, N, R = cost[:n, :n], cost[:n, n:], cost[n:, n:]
        solved = solve(R, np.concatenate([N.T, B.T], axis=1))
        feedback, reach = solved[:, :n], solved[:, n:]
        return cls(continuous, A - B @ feedback, B @ reach, Q - N @ feedback)

    def solution(self, *, rising: bool = False) -> Matrix:
        """The stabilizing P. Raises LinAlgError where there is none.

        With `rising` the caller wants only a value that grows with the horizon, so that a
        hopeless equation is given up early.
        """
        discrete = self._discretized() if self.continuous else (self.A, self.G, self.Q)
        A, G, Q = map(np.ascontiguousarray, discrete)
        if not double(A, G, Q, rising, P := np.zeros(A.shape)):
            raise LinAlgError("the Riccati equation has no stabilizing solution")
        return P

    def solution_near_identity(self) -> Matrix:
        """The same P in continuous time, where it is known to be about I or to exceed that.

        The unknown is (P⁻¹ + I)⁻¹ − I/2. It stays finite while P escapes to infinity, and its
        other solution, whose inverse doubling computes along the way, is far from singular.
        """
        half = np.eye(len(self.A)) / 2
        X = self._inverted()._shifted(-1.0)._inverted()._shifted(0.5).solution()
        P = solve(half - X, half + X)
        return (P + P.T) / 2

    def _shifted(self, shift: float) -> "Riccati":
        """The equation of P − shift·I, in continuous time."""
        A, G = self.A, self.G
        return Riccati(True, A - shift * G, G, self.Q + shift * (A + A.T - shift * G))

    def _inverted(self) -> "Riccati":
        """The equation of P⁻¹, in continuous time."""
        return Riccati(True, -self.A.T, self.Q, self.G)

    def _discretized(self) -> tuple[Matrix, Matrix, Matrix]:
        """The discrete equation with the same solution, by Cayley's map of the Hamiltonian."""
        n = len(self.A)
        hamiltonian = np.block([[self.A, -self.G], [-self.Q, -self.A.T]])
        shift = typical_rate(hamiltonian)
        inverse = 2 * shift * np.linalg.inv(hamiltonian - shift * np.diag([1.0] * n + [-1.0] * n))
        return np.eye(n) + inverse[:n, :n], -inverse[:n, n:], -inverse[n:, :n]


def typical_rate(M: Matrix) -> float:
    """Near the geometric mean of the eigenvalues' sizes: the shift that suits Cayley's map."""
    # The odd factor keeps the shift off an eigenvalue where all of them have one size.
    return 1.17 * float(np.exp(np.linalg.slogdet(M)[1] / len(M)))


def solve(M: Matrix, right: Matrix) -> Matrix:
    """M⁻¹·right, without the overhead that dominates numpy's on a few states."""
    _, _, solution, singular = lapack.dgesv(M, right)
    if singular:
        raise LinAlgError("singular matrix")
    return np.asarray(solution)
