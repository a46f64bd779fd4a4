"""Our norm with its gradient, against SLICOT's norm alone, on the gains that a search visits."""

from contextlib import suppress

import click
import numpy as np
from solvers.search.worst_norm import WorstNorm
from threadpoolctl import threadpool_limits

from benchmarks import slicot
from benchmarks.measure import Row, compared, print_table, seconds
from benchmarks.plants import random_problem
from solvers import Problem, Progress, Settings, make_problem
from solvers.arrays import Stack
from solvers.methods import bfgs
from solvers.run.ledger import Ledger, Stop
from solvers.run.run import Run

ITERATIONS = 60

SPREAD = 1e-3
"""The gains of a stack have entries that differ from an iterate's by about this part."""


def visited(problem: Problem) -> Stack:
    """The first iterates of `bfgs`, which is called directly to pass its limit on K's size."""
    rows: list[Progress] = []
    run = Run(problem, Settings(max_iterations=ITERATIONS, time_limit=600), rows.append)
    with suppress(Stop):
        bfgs.solve(run, bfgs.BfgsOptions())
    return np.array([row.K for row in rows])


def race(states: int, stack: int, target: float | None) -> Row:
    problem = make_problem(**random_problem(states))
    gains, (plant,) = visited(problem), problem.plants
    scatter = np.random.default_rng(0).standard_normal((len(gains), stack, *problem.gain_shape))
    stacks = gains[:, None] * (1 + SPREAD * (stack > 1) * scatter)
    loops = [plant.close(K) for stack_ in stacks for K in stack_]
    norms: dict[str, list[float]] = {}

    def ours() -> None:
        objective, norms["ours"] = WorstNorm(problem, Ledger(Settings()), gains[0]), []
        for each in stacks:
            survey = objective.survey(each)
            survey.gradients()
            norms["ours"] += list(survey.costs)

    def theirs() -> None:
        norms["theirs"] = [slicot.ab13dd(plant, loop)[0] for loop in loops]

    times = [seconds(work, budget=3.0) / len(loops) for work in (ours, theirs)]
    difference = np.abs(np.divide(norms["ours"], norms["theirs"]) - 1).max()
    work = f"{states} states, " + (f"stacks of {stack}" if stack > 1 else "one gain at a time")
    return *compared(work, *times, target), f"{difference:.0e}"


@click.command(help=__doc__)
def main() -> None:
    threadpool_limits(1)
    small = (3, 1, None), (3, 6, None), (3, 100, 1), (10, 1, None), (10, 100, 1)
    cases = *small, (50, 1, 3), (100, 1, 3)
    header = "plant", "ours", "AB13DD", "speed-up", "target", "", "largest difference"
    print_table("The norm, for each gain", header, [race(*case) for case in cases])


if __name__ == "__main__":
    main()
