"""One design with restarts in process, on two cores against one. Both write the same trace."""

import os

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, compared, print_table, seconds
from benchmarks.plants import random_problem
from solvers import Settings, make_problem, synthesize

TARGET = 1.6


def race(states: int, target: float | None) -> Row:
    """A stable plant with two inputs, of whose state three mixtures are measured."""
    request = random_problem(states, 2)
    C2 = np.random.default_rng(0).standard_normal((3, states))
    problem = make_problem(**request | {"A": 0.75 * request["A"], "C2": C2})
    results = []

    def design(threads: int) -> float:
        os.environ["HINF_THREADS"] = str(threads)
        return seconds(lambda: results.append(synthesize(problem, Settings())), budget=4.0)

    times = design(2), design(1)
    assert len({(result.J, result.iterations) for result in results}) == 1
    return compared(f"static output feedback, {states} states", *times, target)


@click.command(help=__doc__)
def main() -> None:
    threadpool_limits(1)
    rows = [race(8, None), race(16, None), race(24, None), race(40, TARGET)]
    print_table("Restarts", ("design", "two cores", "one", "speed-up", "target", ""), rows)


if __name__ == "__main__":
    main()
