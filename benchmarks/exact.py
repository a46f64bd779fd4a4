"""`auto` on random state-feedback plants, against the LMI in cvxpy and SLICOT's norm.

Every time of ours includes checking the problem, and building and verifying the certificate.
"""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click
import cvxpy as cp
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import slicot
from benchmarks.measure import Row, compared, duration, print_table, seconds, verdict
from benchmarks.plants import random_problem
from hinf import Client
from hinf.supervisor import local_service
from solvers import Result, make_problem, synthesize
from solvers.arrays import Matrix


def cvxpy_gain(A: Matrix, B: Matrix, Q: Matrix, R: Matrix) -> Matrix | None:
    """The peer: the paper's LMI(Y, L, γ), as one would write it in cvxpy."""
    n, m = B.shape
    Y, L, gamma = cp.Variable((n, n), symmetric=True), cp.Variable((m, n)), cp.Variable()
    a, identity, square, tall = A @ Y - B @ L, np.eye(n), np.zeros((n, n)), np.zeros((n, m))
    lmi = cp.bmat(
        [
            [-Y, square, Y, a.T, L.T],
            [square, -gamma * identity, square, identity, tall],
            [Y, square, -gamma * np.linalg.inv(Q), square, tall],
            [a, identity, square, -Y, tall],
            [L, tall.T, tall.T, tall.T, -gamma * np.linalg.inv(R)],
        ]
    )
    program = cp.Problem(cp.Minimize(gamma), [lmi << 0, Y >> 1e-9 * identity])
    try:
        with warnings.catch_warnings(action="ignore"):
            program.solve(solver=cp.CLARABEL, max_threads=1)
    except cp.SolverError:
        return None
    return None if Y.value is None else L.value @ np.linalg.inv(Y.value)


def solve(plant: Mapping[str, Matrix]) -> Result:
    result = synthesize(make_problem(**plant))
    if result.stop_reason != "optimal":
        raise click.ClickException(f"`auto` ended as {result.stop_reason}, so its time is void")
    return result


def against_lmi(sizes: Sequence[int]) -> Iterator[Row]:
    """In process at each size, and over HTTP at the last."""
    solve(random_problem(2))
    cvxpy_gain(**random_problem(2))
    for states in sizes:
        plant = random_problem(states)
        theirs = seconds(lambda plant=plant: cvxpy_gain(**plant))
        yield compared(f"{states} states", seconds(lambda plant=plant: solve(plant)), theirs, 1)
    with local_service() as url, Client(url) as client:
        client.synthesize(**plant)
        ours = seconds(lambda: client.synthesize(**plant))
    yield compared(f"{states} states, over HTTP", ours, theirs, 100)


def against_norm(states: int) -> Row:
    plant = random_problem(states)
    (model,) = make_problem(**plant).plants
    loop = model.close(solve(plant).K)
    theirs = seconds(lambda: slicot.ab13dd(model, loop))
    return compared(f"{states} states", seconds(lambda: solve(plant)), theirs, 1 / 4)


def growth(small: int, large: int) -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (time, rise, _), (later, later_rise, peak) = pool.map(footprint, (small, large))
    for what, first, last, show, limit in (
        ("time", time, later, duration, 3),
        ("memory added", rise, later_rise, mebibytes, 2),
    ):
        power = math.log(last / first, large / small)
        yield what, show(first), show(last), f"n^{power:.2f}", f"n^{limit}", verdict(power <= limit)
    yield "whole process", "", mebibytes(peak), "", "2 GiB", verdict(peak < 2**31)


def footprint(states: int) -> tuple[float, int, int]:
    """In a fresh process: a solve's time, the bytes that it adds, and the process's peak."""
    threadpool_limits(1)
    solve(random_problem(10))
    plant, before = random_problem(states), peak_bytes()
    time = seconds(lambda: solve(plant))
    return time, peak_bytes() - before, peak_bytes()


def peak_bytes() -> int:
    """Linux's high-water mark, which unlike getrusage's does not carry over from the parent."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def mebibytes(size: float) -> str:
    return f"{size / 2**20:.1f} MiB"


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Smaller plants, on which the targets mean nothing.")
def main(quick: bool) -> None:
    threadpool_limits(1)
    sizes, large, largest = ((3, 8), 60, 100) if quick else ((3, 4, 6, 10, 20, 30), 200, 500)
    header = "plant", "auto", "peer", "speed-up", "target", ""
    print_table("To a proved 1e-6, against the LMI in cvxpy", header, against_lmi(sizes))
    print_table("The same, against one norm by AB13DD", header, [against_norm(large)])
    header = "", "50 states", f"{largest} states", "growth", "target", ""
    print_table("Growth with the states", header, growth(50, largest))


if __name__ == "__main__":
    main()
