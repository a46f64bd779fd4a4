"""A structure is the set of controllers allowed: it maps free parameters θ, with bounds, to K."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from solvers.arrays import Flags, Matrix, Stack, Vector
from solvers.problem.plant import Plant


class Structure(ABC):
    """Only `gains` and `parameters` must be given, where K = K₀ + Σ θᵢEᵢ."""

    def __init__(self, support: Flags, lower: Vector, upper: Vector) -> None:
        self.support = support
        """Shaped like K: true in the entries that θ moves."""
        self.lower, self.upper = lower, upper
        """The bounds on θ, which may be infinite."""

    @abstractmethod
    def gains(self, thetas: Matrix) -> Stack:
        """The K of each row."""

    @abstractmethod
    def parameters(self, K: Matrix) -> Vector:
        """The θ whose gain is K, or is nearest to it, whatever the bounds."""

    def slopes(self, thetas: Matrix) -> Stack:
        """At each θ, a row for each parameter: the derivative of K[support]."""
        origin, *moved = self.gains(np.eye(self.size + 1, self.size, -1))[:, self.support]
        return np.array([moved - origin] * len(thetas))

    def pull_back(self, thetas: Matrix, gradients: Matrix) -> Matrix:
        """Gradients in K[support] as gradients in θ: each at its own θ, or all at a single one."""
        return np.asarray(np.matvec(self.slopes(thetas), gradients))

    def pull_back_metric(self, K: Matrix, metric: Matrix) -> Matrix:
        """A quadratic form in the change of K[support], as one in the change of θ at K."""
        theta = self.parameters(K)[None]
        return self.pull_back(theta, self.pull_back(theta, metric).T)

    def sizes(self, natural: Matrix) -> Vector:
        """A size that suits each parameter, given one that suits each entry of K."""
        slopes = self.slopes(self.parameters(natural)[None])[0]
        return np.asarray(1 / np.linalg.norm(slopes / natural[self.support], axis=1))

    def guesses(self, plants: Sequence[Plant]) -> Iterator[Matrix]:
        """Gains of this structure that are worth trying as starts."""
        yield from ()

    def fields(self, K: Matrix) -> dict[str, Any]:
        """What a result says of K in this structure's own terms."""
        return {}

    @property
    def size(self) -> int:
        return len(self.lower)

    def nearest(self, K: Matrix) -> Matrix:
        """The allowed gain nearest to K."""
        theta = np.clip(self.parameters(K), self.lower, self.upper)
        return np.asarray(self.gains(theta[None])[0])


class Pattern(Structure):
    """K's entries are θ where `free` is true, within ±`limit`. The others keep their values."""

    def __init__(
        self, free: Flags, limit: float | None = None, fixed: Matrix | None = None
    ) -> None:
        upper = np.full(free.sum(), limit or np.inf)
        super().__init__(free, -upper, upper)
        self._fixed = np.zeros(free.shape) if fixed is None else fixed

    def gains(self, thetas: Matrix) -> Stack:
        gains = self._fixed[None].repeat(len(thetas), axis=0)
        gains[:, self.support] = thetas
        return gains

    def parameters(self, K: Matrix) -> Vector:
        return K[self.support]

    def pull_back(self, thetas: Matrix, gradients: Matrix) -> Matrix:
        return gradients

    def sizes(self, natural: Matrix) -> Vector:
        return natural[self.support]
