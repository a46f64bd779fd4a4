"""A plant that is derived from another, and so is stated by its own matrices."""

from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain


def general(time: TimeDomain, **matrices: Matrix) -> Plant:
    D22 = matrices.pop("D22")
    stated = matrices | ({"D22": D22} if D22.any() else {})
    return Plant(time, **matrices, stated=stated, D22=stated.get("D22"))
