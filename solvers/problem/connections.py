"""Systems joined to one another.

Entries are only added and multiplied, so they may be formulas as well as numbers.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from solvers.arrays import Matrix
from solvers.problem.system import System


def static(D: Matrix) -> System:
    return System(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)


def series(*systems: System) -> System:
    """Each system feeds the next.

    The last one's states come first. A is then block upper triangular, and LAPACK reads each
    part's poles off its own block, however often they repeat.
    """

    def join(first: System, then: System) -> System:
        below = np.zeros((first.order, then.order))
        return System(
            np.block([[then.A, then.B @ first.C], [below, first.A]]),
            np.vstack([then.B @ first.D, first.B]),
            np.hstack([then.C, then.D @ first.C]),
            then.D @ first.D,
        )

    return reduce(join, systems)


def side_by_side(*systems: System) -> System:
    """Each system on inputs and outputs of its own."""
    return System(*(_diagonal(blocks) for blocks in zip(*systems, strict=True)))


def as_matrix(entries: Sequence[Sequence[System]]) -> System:
    """The system with these one-channel entries, each with states of its own."""
    rows, columns = len(entries), len(entries[0])
    spread, gather = np.tile(np.eye(columns), (rows, 1)), np.repeat(np.eye(rows), columns, axis=1)
    A, B, C, _ = side_by_side(*(entry for row in entries for entry in row))
    return System(A, B @ spread, gather @ C, np.block([[e.D for e in row] for row in entries]))


def transposed(system: System) -> System:
    return System(system.A.T, system.C.T, system.B.T, system.D.T)


def _diagonal(blocks: Sequence[Matrix]) -> Matrix:
    ends = np.cumsum([block.shape for block in blocks], axis=0)
    whole = np.zeros(ends[-1], np.result_type(*{block.dtype for block in blocks}))
    for block, (row, column) in zip(blocks, ends, strict=True):
        whole[row - len(block) : row, column - block.shape[1] : column] = block
    return whole
