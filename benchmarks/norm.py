"""Our norm with its gradient, against SLICOT's norm alone, on the gains that a search visits."""

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import slicot
from benchmarks.measure import Row, compared, print_table, seconds
from benchmarks.plants import random_problem
from solvers import Problem, Progress, Settings, make_problem, synthesize
from solvers.arrays import Stack
from solvers.ledger import Ledger
from solvers.search.worst_norm import WorstNorm

STEPS = 20
"""So many gains, spread evenly over a search."""

STACK, SPREAD = 100, 1e-3
"""A stack has so many gains, whose entries differ from an iterate's by about this part."""


def visited(problem: Problem) -> Stack:
    """Iterates of `bfgs`, from the start until the gap is 1e-4 or 200 iterations have passed."""
    rows: list[Progress] = []
    settings = Settings(method="bfgs", tolerance=1e-4, max_iterations=200, time_limit=600)
    synthesize(problem, settings, on_progress=rows.append)
    return np.array([row.K for row in rows[:: max(1, len(rows) // STEPS)]])


def race(states: int, stack: int, target: float) -> Row:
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
    cases = (3, STACK, 1), (10, STACK, 1), (50, 1, 3), (100, 1, 3)
    header = "plant", "ours", "AB13DD", "speed-up", "target", "", "largest difference"
    print_table("The norm, for each gain", header, [race(*case) for case in cases])


if __name__ == "__main__":
    main()
