"""From a loop to its general plant."""

from typing import Literal, TypeAlias

import numpy as np

from solvers.arrays import Matrix
from solvers.problem.connections import series, side_by_side, static
from solvers.problem.loop import Loop
from solvers.problem.plant import Plant
from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain

Channel: TypeAlias = Literal["S", "T", "KS", "GS"]


def weighted_matrices(loop: Loop) -> dict[str, Matrix]:
    """The plant from w = [r; d] and u to z and −e. Its states are those of W1, W2, W3, G and Wd.

    Entries are only added and multiplied, so they may be formulas as well as numbers.
    """
    p, m = loop.G.D.shape
    W1, W2, W3 = (
        weight or static(np.zeros((0, channels)))
        for weight, channels in [(loop.W1, p), (loop.W2, m), (loop.W3, p)]
    )
    Wd = loop.Wd or static(np.zeros((m, 0)))
    each_output, each_input = static(np.eye(p)), static(np.eye(m))
    reference = each_output if loop.has_reference else static(np.zeros((p, 0)))

    r, disturbance, u = np.vsplit(np.eye(p + 2 * m), [p, p + m])
    before_process = static(np.vstack([r, u, u + disturbance]))
    r, u, y = np.vsplit(np.eye(2 * p + m), [p, p + m])
    after_process = static(np.vstack([r - y, u, y, y - r]))
    A, B, C, D = series(
        side_by_side(reference, Wd, each_input),
        before_process,
        side_by_side(each_output, each_input, loop.G),
        after_process,
        side_by_side(W1, W2, W3, each_output),
    )
    blocks = {"A": A, "B1": B[:, :-m], "B": B[:, -m:], "C1": C[:-p], "C2": C[-p:]}
    blocks |= {"D11": D[:-p, :-m], "D12": D[:-p, -m:], "D21": D[-p:, :-m], "D22": D[-p:, -m:]}
    return {name: block.copy() for name, block in blocks.items()}


def weighted_plant(loop: Loop, time: TimeDomain) -> Plant:
    stated = weighted_matrices(loop)
    for matrix in stated.values():
        matrix.flags.writeable = False
    if not stated["D22"].any():
        del stated["D22"]
    A, B, B1, C1, D11, D12, C2, D21 = (
        stated[name] for name in ("A", "B", "B1", "C1", "D11", "D12", "C2", "D21")
    )
    return Plant(time, A, B, B1, C1, D11, D12, C2, D21, stated, stated.get("D22"), loop=loop)


def channel_size(loop: Loop, channel: Channel) -> int:
    """How many outputs the channel has, and so how many inputs its weight takes."""
    return int(loop.G.D.shape[channel == "KS"])


def channel_plant(plant: Plant, channel: Channel, weight: System | None = None) -> Plant:
    """The plant whose closed loop is `weight` times one channel of `plant`'s loop, for the same K.

    S = (I + GK)⁻¹ and T = I − S. GS = (I + GK)⁻¹G leads from a load at the input to y.
    """
    assert plant.loop
    G, dead_time = plant.loop.G, plant.loop.dead_time
    weight = weight or static(np.eye(channel_size(plant.loop, channel)))
    loop = Loop(
        G,
        W1=weight if channel == "S" else None,
        W2=weight if channel == "KS" else None,
        W3=weight if channel in ("T", "GS") else None,
        Wd=static(np.eye(G.D.shape[1])) if channel == "GS" else None,
        has_reference=channel != "GS",
        dead_time=dead_time,
    )
    return weighted_plant(loop, plant.time)
