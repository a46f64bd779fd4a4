"""What every kind of goal has in common: its bound holds if some matrices are positive definite."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.goals.plants import Subject
from solvers.certificate.verifier.inequalities import Kind, kinds
from solvers.certificate.verifier.reading import Matrices, read_number


class Claim(ABC):
    """A goal as a certificate states it. The claim is that its value is below a bound."""

    FIELDS: ClassVar[tuple[str, ...]]
    """Of the statement, beside `kind`."""
    WITNESS: ClassVar[tuple[str, ...]]

    limit: float | None
    """A requirement is met by a bound that is at most this. An objective has None."""

    @abstractmethod
    def __init__(self, stated: Mapping[str, Any], continuous: bool, step: float) -> None:
        """`step` is the sample time, or 1."""

    @abstractmethod
    def inequalities(
        self, subject: Subject, kind: type[Kind], K: Matrix, witness: Matrices, bound: float
    ) -> Iterator[Kind]:
        """Raises ValueError where the witness or the goal does not fit the plant."""

    @abstractmethod
    def premises(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        """Whether the conditions hold that are no matrix inequalities."""

    def floor(self, subject: Subject, witness: Mapping[str, Any]) -> float:
        """What the witness, in JSON, proves of every controller's value; 0 if nothing."""
        raise ValueError("this kind of goal has no lower bound")

    @np.errstate(all="ignore")
    def is_proved(self, subject: Subject, K: Matrix, witness: Matrices, bound: float) -> bool:
        def hold(matrices: Iterator[Kind]) -> bool:
            return all(M.symmetric().is_positive_definite() for M in matrices)

        size = max(map(len, witness.values()), default=0)
        tried = (self.inequalities(subject, kind, K, witness, bound) for kind in kinds(size))
        return self.premises(subject, K, witness, bound) and any(map(hold, tried))


def read_positive(stated: Mapping[str, Any], name: str) -> float | None:
    if (number := read_number(stated, name)) is not None and number <= 0:
        raise ValueError(f"`{name}` must be positive")
    return number


def read_indices(value: Any, name: str) -> list[int] | None:
    if value is None:
        return None
    if not (isinstance(value, list) and all(type(i) is int and 0 <= i < 2**31 for i in value)):
        raise ValueError(f"`{name}` must be a list of whole numbers from 0")
    if len(set(value)) < len(value):
        raise ValueError(f"`{name}` lists an entry twice")
    return value


def require_shape(witness: Matrices, name: str, rows: int, columns: int) -> Matrix:
    if name not in witness:
        raise ValueError(f"a goal has no {name}")
    if (shape := witness[name].shape) != (rows, columns):
        raise ValueError(
            f"{name} is {shape[0]}×{shape[1]}; the other matrices make it {rows}×{columns}"
        )
    return witness[name]
