"""A plant that is derived from another, and so is stated by its own matrices."""

from solvers.arrays import Matrix
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain


def general(time: TimeDomain, **matrices: Matrix) -> Plant:
    D22 = matrices.pop("D22")
    stated = matrices | ({"D22": D22} if D22.any() else {})
    A, B, B1, C1, D11, D12, C2, D21 = (
        stated[name] for name in ("A", "B", "B1", "C1", "D11", "D12", "C2", "D21")
    )
    return Plant(time, A, B, B1, C1, D11, D12, C2, D21, stated, stated.get("D22"))
