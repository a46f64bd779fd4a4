"""How many published plants each method brings to a proved gap.

FOLDER holds one request a file, each with A, B, Q and R.
"""

import json
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.exact import cvxpy_gain
from benchmarks.measure import print_table
from benchmarks.plants import reweighted
from solvers import InvalidProblem, Settings, SynthesisFailed, evaluate, make_problem, synthesize
from solvers.arrays import Matrix

SMALL = 12
"""States. Only `auto` is run on larger plants too."""


class Trial(NamedTuple):
    label: str
    method: str
    tolerance: float = 1e-6
    most_states: float = SMALL
    random_weights: bool = False


TRIALS = (
    Trial("auto", "auto", most_states=math.inf),
    Trial("auto, random weights", "auto", most_states=math.inf, random_weights=True),
    Trial("auto, small plants", "auto"),
    Trial("peer: the LMI in cvxpy", "cvxpy"),
    Trial("lmi", "lmi"),
    Trial("bfgs", "bfgs", tolerance=1e-4),
    Trial("gs", "gs", tolerance=1e-4),
)
METHODS = tuple(dict.fromkeys(trial.method for trial in TRIALS))


def proved_gap(trial: Trial, time_limit: float, plant: Mapping[str, Matrix]) -> float:
    """Infinite where the method gives no gain that can be proved to stabilize."""
    problem = make_problem(**(reweighted(plant) if trial.random_weights else plant))
    try:
        if trial.method != "cvxpy":
            limits = {"tolerance": trial.tolerance, "time_limit": time_limit}
            result = synthesize(problem, Settings(method=trial.method, **limits))
        elif (K := cvxpy_gain(**plant)) is not None:
            result = evaluate(problem, K)
        else:
            return math.inf
    except (InvalidProblem, SynthesisFailed):
        return math.inf
    if result.certificate.upper_bound is None:
        return math.inf
    return 1.0 if result.certificate.gap is None else result.certificate.gap


def summary(trial: Trial, gaps: Mapping[str, float]) -> Sequence[object]:
    values = np.array(list(gaps.values()))
    counts = [(values <= gap).sum() if gap >= trial.tolerance else "" for gap in (1e-6, 1e-4)]
    short = [name for name, gap in gaps.items() if gap > trial.tolerance]
    named = " ".join(short[:10]) + (" …" if len(short) > 10 else "")
    return trial.label, len(values), *counts, np.isinf(values).sum(), named


def read_plant(path: Path) -> dict[str, Matrix]:
    request = json.loads(path.read_text())
    return {name: np.array(request[name], float) for name in "ABQR"}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--method", "methods", type=click.Choice(METHODS), multiple=True, default=METHODS)
@click.option("--time-limit", default=10.0, show_default=True, help="Seconds for each plant.")
@click.option("--processes", default=2, show_default=True)
def main(folder: Path, methods: Sequence[str], time_limit: float, processes: int) -> None:
    plants = {path.stem: read_plant(path) for path in sorted(folder.glob("*.json"))}
    rows = []
    with ProcessPoolExecutor(processes, initializer=threadpool_limits, initargs=(1,)) as pool:
        for trial in (trial for trial in TRIALS if trial.method in methods):
            names = [name for name, plant in plants.items() if len(plant["A"]) <= trial.most_states]
            gaps = pool.map(partial(proved_gap, trial, time_limit), map(plants.get, names))
            rows.append(summary(trial, dict(zip(names, gaps, strict=True))))
    header = "method", "plants", "gap ≤ 1e-6", "gap ≤ 1e-4", "no gain", "short of its tolerance"
    print_table(f"Proved gaps, with {time_limit:g} s for each plant", header, rows)


if __name__ == "__main__":
    main()
