"""Our norm with its gradient, against SLICOT's norm alone, on the gains that a search visits."""

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import slicot
from benchmarks.measure import Row, compared, print_table, seconds
from benchmarks.plants import random_problem
from solvers import Problem, Progress, Settings, make_problem
from solvers.analysis.norm import Norm
from solvers.arrays import Stack
from solvers.methods import bfgs
from solvers.run.run import Run

ITERATIONS = 60

TARGETS = {3: 3, 10: 2, 20: 2, 50: 5, 100: 5}
"""The speed-up that is wanted, for each number of states."""

PEER_STATES = 600
"""The peer is timed on evenly spaced gains, with this many states in all."""


def visited(problem: Problem) -> Stack:
    """The first iterates of `bfgs`, which is called directly to pass its limit on K's size."""
    rows: list[Progress] = []
    settings = Settings(max_iterations=ITERATIONS, time_limit=600, trace_gains=True)
    Run(problem, settings, rows.append).follow(lambda run: bfgs.solve(run, bfgs.BfgsOptions()), "")
    return np.array([progress.iterate.K for progress in rows])


def race(states: int, target: float) -> Row:
    problem = make_problem(**random_problem(states))
    gains, (plant,) = visited(problem), problem.plants
    some = slice(None, None, max(1, round(len(gains) * states / PEER_STATES)))
    loops = [plant.close(K) for K in gains[some]]
    norms: dict[str, list[float]] = {}

    def ours() -> None:
        norm = Norm(plant)
        norms["ours"] = [norm.peaks(one).J[0] for one in gains[:, None]]

    def theirs() -> None:
        norms["theirs"] = [slicot.ab13dd(plant, loop)[0] for loop in loops]

    times = seconds(ours) / len(gains), seconds(theirs) / len(loops)
    difference = np.abs(np.divide(norms["ours"][some], norms["theirs"]) - 1).max()
    return *compared(f"{states} states", *times, target), f"{difference:.0e}"


@click.command(help=__doc__)
def main() -> None:
    threadpool_limits(1)
    header = "plant", "ours", "AB13DD", "speed-up", "target", "", "largest difference"
    print_table("The norm, one gain at a time", header, [race(*case) for case in TARGETS.items()])


if __name__ == "__main__":
    main()
