"""Checking a gain that the user brings, and the mask that gives a gain its structure."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Matrix
from solvers.declaring.shapes import Sizes, U, Y, as_numbers, refusal
from solvers.problem.plant import Plant
from solvers.problem.problem import Problem
from solvers.problem.structure import Structure
from solvers.problem.wiring import paths
from solvers.run.edge import on_the_edge

ROUNDING = 1e-12
"""Of a gain's largest entry: what its way to the parameters of a structure and back may cost."""

SINGULAR = 1e-12
"""Of the terms of I + D·D22: with an eigenvalue below this, u is lost in their rounding."""


def shaped_like_gain(name: str, value: ArrayLike, plant: Plant) -> Matrix:
    sizes, (inputs, measurements) = Sizes(), plant.gain_shape
    source = f"G is {measurements}×{inputs}" if plant.loop else None
    sizes.set(U, inputs, source or f"B is {plant.states}×{inputs}")
    measured = f"C2 is {measurements}×{plant.states}" if "C2" in plant.stated else None
    sizes.set(Y, measurements, source or measured or "every state is measured")
    return sizes.fit(name, value, (U, Y))


def shaped_like_controller(name: str, value: ArrayLike, plant: Plant) -> Matrix:
    """A static gain, or [D C; B A] with one more row and column for each state."""
    array = as_numbers(name, value)
    inputs, measurements = plant.gain_shape
    if array.ndim == 2 and len(array) - inputs == array.shape[1] - measurements > 0:
        return array
    return shaped_like_gain(name, array, plant)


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


def require_mask(mask: Flags, gain: Matrix, name: str) -> None:
    if mask.all():
        return
    inputs, measurements = mask.shape
    refuse_entries(name, gain, (gain[:inputs, :measurements] != 0) & ~mask, "where mask is 0")
    for i, j in np.argwhere(paths(gain, mask.shape) & ~mask)[:1] + 1:
        raise refusal(
            name, f"{name}'s states lead from measurement {j} to input {i}, where mask is 0"
        )


def require_structure(structure: Structure, gain: Matrix, name: str) -> None:
    if gain.shape != structure.support.shape:
        shapes = ["×".join(map(str, M.shape)) for M in (gain, structure.support)]
        detail = "{} is {} as [D C; B A], but `controller` makes it {}"
        raise refusal(name, detail.format(name, *shapes))
    differs = np.abs(structure.nearest(gain) - gain) > ROUNDING * np.abs(gain).max()
    refuse_entries(name, gain, differs, "which `controller` does not allow")


def require_stabilizing(problem: Problem, gain: Matrix, name: str) -> None:
    for index, plant in enumerate(problem.plants):
        which = f"plants[{index}]" if len(problem.plants) > 1 else "the plant"
        if _is_ill_posed(plant, gain):
            raise refusal(
                name,
                f"The loop of {name} and {which} is ill-posed: u acts on itself at once through "
                "D22, and I + D·D22 is singular, where D is the controller's direct gain",
            )
        if not plant.is_stabilized_by(gain):
            detail = (
                f"{name} does not stabilize {which}: the closed loop's {plant.time.measure} is "
                f"{plant.growth(gain):.6g}, and must be below {plant.time.boundary:g}"
            )
            if edge := on_the_edge(plant, gain):
                detail += f". {edge}"
            if problem.is_stabilized_by(_negated(gain, plant)):
                sign = "u = Ke, with e = r - y" if plant.loop else "u = -Ky"
                detail += f". -{name} does stabilize it: the convention here is {sign}"
            raise refusal(name, detail)


def _is_ill_posed(plant: Plant, gain: Matrix) -> bool:
    if plant.D22 is None:
        return False
    inputs, measurements = plant.gain_shape
    around = gain[:inputs, :measurements] @ plant.D22
    least = np.abs(np.linalg.eigvals(np.eye(inputs) + around)).min()
    return bool(least <= SINGULAR * max(1.0, np.abs(np.linalg.eigvals(around)).max()))


def _negated(gain: Matrix, plant: Plant) -> Matrix:
    inputs = plant.gain_shape[0]
    return np.vstack([-gain[:inputs], gain[inputs:]])
