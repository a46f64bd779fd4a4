"""`auto` on published output-feedback problems, against a baseline's best J.

FOLDER holds one request a file. FOLDER.expected.json has each one's `baseline_J`.
"""

import json
import math
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import slicot
from benchmarks.measure import Row, print_table
from solvers import Result, Settings, SynthesisFailed, make_problem, synthesize

MARGIN = 0.01
NEGLIGIBLE = 1e-9
"""Some of the plants can be decoupled from the disturbance, and their J is then rounding."""


def read_request(path: Path) -> dict[str, Any]:
    return {name: value for name, value in json.loads(path.read_text()).items() if name != "name"}


def reordered(request: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """The same plant, with its states in a random order."""
    order = np.random.default_rng(seed).permutation(len(request["A"]))
    rows = {name: np.array(request[name])[order] for name in ("A", "B", "B1")}
    moved = {**request, **rows}
    return moved | {name: np.array(moved[name])[:, order] for name in ("A", "C1", "C2")}


def solve(request: Mapping[str, Any], settings: Settings) -> Result | None:
    """None where no stabilizing gain is found."""
    try:
        return synthesize(make_problem(**request), settings)
    except SynthesisFailed:
        return None


def standing(J: float, baseline: float | None) -> str:
    if baseline is None:
        return "no baseline"
    if max(baseline * (1 + MARGIN), NEGLIGIBLE) < J:
        return "worse"
    return "better" if baseline * (1 - MARGIN) > J and baseline > NEGLIGIBLE else "within 1%"


def measure(time_limit: float, request: Mapping[str, Any], baseline: float | None) -> Row:
    theirs = f"{baseline:.6g}" if baseline is not None else ""
    if (result := solve(request, Settings(time_limit=time_limit))) is None:
        return len(request["A"]), "no gain", "", theirs, "", "", standing(math.inf, baseline)
    reference = slicot.norm(make_problem(**request).plants[0], result.K)
    difference = abs(result.J - reference) / max(reference, NEGLIGIBLE)
    bound = f"{result.certificate.upper_bound or math.inf:.8g}"
    figures = f"{result.J:.8g}", bound, theirs, f"{difference:.0e}"
    return len(request["A"]), *figures, f"{result.seconds:.1f}", standing(result.J, baseline)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--time-limit", default=2.0, show_default=True, help="Seconds for each plant.")
@click.option("--reorder", type=int, help="Shuffle each plant's states, with this seed.")
@click.option("--processes", default=2, show_default=True)
def main(folder: Path, time_limit: float, reorder: int | None, processes: int) -> None:
    known = json.loads(folder.with_suffix(".expected.json").read_text())
    requests = [read_request(folder / f"{name}.json") for name in known]
    if reorder is not None:
        requests = [reordered(request, reorder) for request in requests]
    baselines = [entry["baseline_J"] for entry in known.values()]
    with ProcessPoolExecutor(processes, initializer=threadpool_limits, initargs=(1,)) as pool:
        measured = pool.map(partial(measure, time_limit), requests, baselines)
        rows = [(name, *row) for name, row in zip(known, measured, strict=True)]
    header = "plant", "states", "J", "upper bound", "baseline", "J from AB13DD", "seconds", ""
    print_table(f"Output feedback, with {time_limit:g} s for each plant", header, rows)
    print_table("In all", ("against the baseline", "plants"), Counter(r[-1] for r in rows).items())


if __name__ == "__main__":
    main()
