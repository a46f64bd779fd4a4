"""The certificate of a result, and its JSON form."""

from dataclasses import dataclass
from typing import Any

from solvers.arrays import Matrix
from solvers.problem.problem import Problem


@dataclass(frozen=True)
class Witness:
    """For one plant: P proves the upper bound, S and T the lower."""

    P: Matrix | None = None
    S: Matrix | None = None
    T: Matrix | None = None


@dataclass(frozen=True)
class Certificate:
    """A verified proof of lower_bound ≤ J* ≤ J(K) < upper_bound. None claims nothing."""

    problem: Problem
    K: Matrix
    upper_bound: float | None
    lower_bound: float | None
    witnesses: tuple[Witness, ...]
    tolerance: float
    warnings: tuple[str, ...] = ()
    """Why a bound is missing."""
    edge_pole: complex | None = None
    """Set where the upper bound is missing and this pole cannot be told from an unstable one."""

    @property
    def gap(self) -> float | None:
        if self.upper_bound is None or self.lower_bound is None:
            return None
        return (self.upper_bound - self.lower_bound) / self.upper_bound

    @property
    def optimal(self) -> bool:
        return self.gap is not None and self.gap <= self.tolerance

    @property
    def _format(self) -> int:
        """The earliest that holds the proof, so that older verifiers read all that they can."""
        plants = self.problem.plants
        general = any(plant.stated.keys() & {"D22", "N"} for plant in plants)
        return 2 if general or plants[0].order_of(self.K) else 1

    def summary(self) -> dict[str, Any]:
        return {
            "upper_bound": self.upper_bound,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "optimal": self.optimal,
        }

    def document(self) -> dict[str, Any]:
        plants = [
            {name: matrix.tolist() for name, matrix in plant.stated.items()}
            for plant in self.problem.plants
        ]
        matrices = plants[0] if len(plants) == 1 else {"plants": plants}
        problem: dict[str, Any] = {"time": self.problem.time.name} | matrices
        if not self.problem.mask.all():
            problem["mask"] = self.problem.mask.astype(int).tolist()
        if self.problem.gain_limit is not None:
            problem["gain_limit"] = self.problem.gain_limit
        return {
            "format": self._format,
            "problem": problem,
            "K": self.K.tolist(),
            "upper_bound": self.upper_bound,
            "lower_bound": self.lower_bound,
            "witnesses": [
                {name: None if M is None else M.tolist() for name, M in vars(witness).items()}
                for witness in self.witnesses
            ],
        }
