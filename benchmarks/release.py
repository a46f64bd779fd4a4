"""Each search method's time to the same J, against our first release.

Both run in processes of their own, on one thread, and times are the processor's. The time runs from
the request to the iterate that meets the target, so it has the checks and the lower bound, which
the present version seeks harder. That of the steps alone runs from the end of the first step.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click
import numpy as np

from benchmarks.measure import Row, compared, print_table, verdict
from benchmarks.plants import random_problem
from solvers import Settings, make_problem, synthesize
from solvers.arrays import Matrix

ROOT = Path(__file__).parents[1]
RELEASE = "4ca0b1e"
TARGET = 5

GAPS = {"gs": 1e-3, "goldstein": 1e-3, "ingd": 1e-3, "ns": 1e-2, "bfgs": 1e-3}
"""How far above the minimum each method stops. `ns` would take minutes to go as far as the rest."""

TIMER = """
import pickle, sys
from time import process_time as now
from solvers import Settings, make_problem, synthesize

def timed(plant, settings):
    marks = [now()]
    problem = make_problem(**plant)
    result = synthesize(problem, Settings(**settings), on_progress=lambda _: marks.append(now()))
    if result.stop_reason != "target":
        sys.exit(f"{settings} ended as {result.stop_reason}, so its time is void")
    return marks[-1] - marks[0], marks[-1] - marks[2]

jobs = pickle.load(sys.stdin.buffer)
timed(*jobs[0]), timed(*jobs[-1])  # so that no time is spent on imports
pickle.dump([timed(*job) for job in jobs], sys.stdout.buffer)
"""

Job = tuple[dict[str, Any], dict[str, Any]]


def output_problem(states: int, time: str) -> dict[str, Any]:
    """A stable Gaussian plant with two inputs and two measurements, to be closed from K = 0."""
    plant = random_problem(states, 2)
    A = plant["A"] * 0.75 - (time == "continuous") * np.eye(states)
    C2 = np.random.default_rng(2).standard_normal((2, states))
    return {**plant, "A": A, "C2": C2, "K0": np.zeros((2, 2)), "time": time}


def cases() -> Iterator[tuple[str, Job]]:
    plants = {f"state, {n}×{m}": random_problem(n, m) for n, m in ((4, 2), (8, 2), (16, 1))}
    for n, time in (4, "discrete"), (8, "continuous"), (16, "continuous"):
        plants[f"output, {n} states, {time}"] = output_problem(n, time)
    for name, plant in plants.items():
        descent = Settings(method="bfgs", options={"restarts": 0}, tolerance=1e-5)
        least = synthesize(make_problem(**plant), descent).J
        for method, gap in GAPS.items():
            yield name, (plant, {"method": method, "target": least * (1 + gap), "time_limit": 120})


def times(source: Path, jobs: list[Job]) -> Matrix:
    """A row for each job, with its time and that of its steps alone."""
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    command = sys.executable, "-P", "-c", TIMER
    answer = subprocess.check_output(command, input=pickle.dumps(jobs), env=environment)
    return np.array(pickle.loads(answer))


def times_of_release(jobs: list[Job]) -> Matrix:
    archive = subprocess.check_output(["git", "archive", RELEASE, "solvers"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        return times(Path(folder), jobs)


@click.command(help=__doc__)
def main() -> None:
    names, jobs = map(list, zip(*cases(), strict=True))
    ours, theirs = times(ROOT, jobs), times_of_release(jobs)
    rows: list[Row] = [
        (job[1]["method"], *compared(name, now[0], then[0], 1), f"{then[1] / now[1]:.3g}×")
        for name, job, now, then in zip(names, jobs, ours, theirs, strict=True)
    ]
    whole, steps = map(geometric_mean, (theirs / ours).T)
    means = f"{whole:.3g}×", f"≥ {TARGET}×", verdict(whole >= TARGET), f"{steps:.3g}×"
    rows.append(("all", "geometric mean", "", "", *means))
    header = "method", "feedback", "now", RELEASE, "speed-up", "target", "", "steps alone"
    print_table("To the same J, against the first release", header, rows)


if __name__ == "__main__":
    main()
