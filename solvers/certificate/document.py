"""The certificate of a result, and its JSON form."""

from dataclasses import dataclass
from typing import Any

from solvers.arrays import Matrix
from solvers.certificate.verifier.witness import Witness
from solvers.problem.problem import Problem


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
        modes = any(witness.modes for witness in self.witnesses)
        return 2 if general or modes or plants[0].order_of(self.K) else 1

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
        return {
            "format": self._format,
            "problem": {"time": self.problem.time.name} | matrices | self.problem.constraints(),
            "K": self.K.tolist(),
            "upper_bound": self.upper_bound,
            "lower_bound": self.lower_bound,
            "witnesses": [witness.document() for witness in self.witnesses],
        }
