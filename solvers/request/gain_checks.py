"""Checking a gain that the user brings, and the mask that gives a gain its structure."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Matrix
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.request.shapes import Sizes, U, Y, refusal


def shaped_like_gain(name: str, value: ArrayLike, plant: Plant) -> Matrix:
    sizes, (inputs, measurements) = Sizes(), plant.gain_shape
    sizes.set(U, inputs, f"B is {plant.states}×{inputs}")
    measured = f"C2 is {measurements}×{plant.states}" if "C2" in plant.stated else None
    sizes.set(Y, measurements, measured or "every state is measured")
    return sizes.fit(name, value, (U, Y))


def check_mask(mask: ArrayLike, plant: Plant) -> Flags:
    entries = shaped_like_gain("mask", mask, plant)
    if not np.isin(entries, (0, 1)).all():
        raise refusal("mask", "mask holds 1 where an entry of K is free and 0 where it stays 0")
    if not entries.any():
        raise refusal("mask", "mask leaves no entry of K free")
    return entries.astype(bool)


def refuse_entries(name: str, gain: Matrix, entries: Flags, why: str) -> None:
    """Refuse the first of the gain's `entries`, if any is set."""
    for i, j in np.argwhere(entries)[:1]:
        raise refusal(name, f"{name} has {gain[i, j]:g} in row {i + 1}, column {j + 1}, {why}")


def require_stabilizing(problem: Problem, gain: Matrix, name: str) -> None:
    for index, plant in enumerate(problem.plants):
        if not plant.is_stabilized_by(gain):
            which = f"plants[{index}]" if len(problem.plants) > 1 else "the plant"
            detail = (
                f"{name} does not stabilize {which}: the closed loop's {plant.time.measure} is "
                f"{plant.growth(gain):.6g}, and must be below {plant.time.boundary:g}"
            )
            if problem.is_stabilized_by(-gain):
                detail += f". -{name} does stabilize it: the convention here is u = -Ky"
            raise refusal(name, detail)
