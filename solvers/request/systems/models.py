"""A system as it was read: a matrix of transfer functions, or a state space."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Flags, Matrix
from solvers.declaring.faults import invalid
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.errors import InvalidProblem
from solvers.expressions.tree import label
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain
from solvers.request.systems.cascade import cascade
from solvers.request.systems.copies import without_copies
from solvers.request.systems.transfers import Transfer


def refused(pointer: str, predicate: str) -> InvalidProblem:
    """A fault that begins with the field's name."""
    return invalid(f"{label(pointer)} {predicate}", pointer)


@contextmanager
def within_range(pointer: str) -> Iterator[None]:
    """Turns an overflow in the block into a fault."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        span = f"{1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}"
        cause = f"has a gain, a zero or a pole far outside the range {span}; change its units"
        raise refused(pointer, cause) from None


def bounded(system: System) -> System:
    if not all((np.abs(matrix) <= LARGEST_ENTRY).all() for matrix in system):
        raise OverflowError
    return system


class Entry(NamedTuple):
    transfer: Transfer
    pointer: str


@dataclass(frozen=True)
class TransferMatrix:
    rows: list[list[Entry]]
    time: TimeDomain
    pointer: str

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def delays(self) -> Matrix:
        return np.array([[entry.transfer.delay for entry in row] for row in self.rows])

    @property
    def nonzero(self) -> Flags:
        return np.array([[entry.transfer.gain != 0 for entry in row] for row in self.rows])

    def with_each(self, change: Callable[[Entry], Transfer]) -> "TransferMatrix":
        rows = [[Entry(change(entry), entry.pointer) for entry in row] for row in self.rows]
        return replace(self, rows=rows)

    def entries(self) -> list[list[System]]:
        """Each on its own, without its dead time."""
        return [[self._realized(entry) for entry in row] for row in self.rows]

    def realized(self) -> System:
        """Without its dead time."""
        with within_range(self.pointer):
            return bounded(without_copies(self.entries(), self.time))

    def _realized(self, entry: Entry) -> System:
        with within_range(entry.pointer):
            return bounded(cascade(entry.transfer, self.time))


@dataclass(frozen=True)
class StateSpace:
    """The user's own states, which are kept as they are."""

    system: System
    time: TimeDomain
    pointer: str

    @property
    def shape(self) -> tuple[int, int]:
        return self.system.D.shape[0], self.system.D.shape[1]

    @property
    def delays(self) -> Matrix:
        return np.zeros(self.shape)

    @property
    def nonzero(self) -> Flags:
        return np.ones(self.shape, bool)

    def entries(self) -> list[list[System]]:
        (A, B, C, D), (p, m) = self.system, self.shape
        return [[System(A, B[:, [j]], C[[i]], D[[i]][:, [j]]) for j in range(m)] for i in range(p)]

    def realized(self) -> System:
        return self.system


Model: TypeAlias = TransferMatrix | StateSpace
