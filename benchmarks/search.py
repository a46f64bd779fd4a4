"""The search methods' time to a proved gap, and `bfgs` against PyGRANSO.

Every time of ours includes checking the problem, and building and verifying the certificate.
"""

import json
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import Any

import click
from threadpoolctl import threadpool_limits

from benchmarks import granso
from benchmarks.measure import Row, compared, duration, print_table, verdict
from benchmarks.plants import paper_problem, random_problem
from solvers import Result, Settings, make_problem, synthesize

EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = range(5)
PEER_SECONDS = 15.0


def example(name: str) -> dict[str, Any]:
    request = json.loads((EXAMPLES / f"{name}.json").read_text())
    return {name: request[name] for name in ("A", "B", "Q", "R", "K0")}


def timed(plant: Mapping[str, Any], **settings: Any) -> tuple[float, Result]:
    began = time.perf_counter()
    result = synthesize(make_problem(**plant), Settings(**settings))
    return time.perf_counter() - began, result


def to_gap(work: str, plants: list[dict[str, Any]], method: str, gap: float, limit: float) -> Row:
    """Each plant is searched with a seed of its own."""
    settings = {"method": method, "tolerance": gap, "time_limit": limit}
    runs = [timed(plant, seed=seed, **settings) for seed, plant in enumerate(plants)]
    times = [seconds for seconds, _ in runs]
    proved = sum(result.stop_reason == "optimal" for _, result in runs)
    figures = f"{proved} of {len(runs)}", duration(median(times)), duration(max(times))
    return work, method, f"{gap:.0e}", *figures, f"{limit:g} s", verdict(proved == len(runs))


def to_gaps() -> Iterator[Row]:
    small, large = ([example(name)] * len(SEEDS) for name in ("paper-3x1", "paper-4x2"))
    drawn = [paper_problem(4, 2, seed) for seed in SEEDS]
    yield to_gap("the paper's 3×1", small, "gs", 1e-6, 1)
    yield to_gap("the paper's 4×2", large, "gs", 1e-6, 10)
    yield to_gap("4×2, drawn as in the paper", drawn, "gs", 1e-6, 10)
    for method in ("goldstein", "ns", "ingd"):
        yield to_gap("the paper's 3×1", small, method, 1e-6, 60)
        yield to_gap("the paper's 4×2", large, method, 1e-4, 60)
    yield to_gap("random 10×3", [random_problem(10, 3, s) for s in SEEDS], "gs", 1e-4, 20)
    yield to_gap("random 20×5", [random_problem(20, 5, s) for s in SEEDS], "bfgs", 1e-6, 20)


def against_granso(states: int, inputs: int, seed: int) -> Row:
    """Both go from the LQR gain to within 1e-4 of the proved lower bound."""
    plant = random_problem(states, inputs, seed)
    ours, result = timed(plant, method="bfgs", tolerance=1e-4)
    if result.stop_reason != "optimal":
        raise click.ClickException(f"`bfgs` ended as {result.stop_reason}, so its time is void")
    (model,), floor = make_problem(**plant).plants, result.certificate.lower_bound
    K0 = model.time.lqr(*(plant[name] for name in "ABQR"))
    began = time.perf_counter()
    J = granso.minimize(model, K0, floor / (1 - 1e-4), PEER_SECONDS)
    row = compared(f"{states}×{inputs}, seed {seed}", ours, time.perf_counter() - began, 15)
    return *row, f"{1 - floor / J:.1e}"


@click.command(help=__doc__)
def main() -> None:
    threadpool_limits(1)
    header = "plant", "method", "gap", "proved", "median", "slowest", "time limit", ""
    print_table("To a proved gap", header, to_gaps())
    header = "plant", "bfgs", "PyGRANSO", "speed-up", "target", "", "the peer's last gap"
    rows = [against_granso(*size, seed) for size in ((10, 3), (20, 5)) for seed in SEEDS[:3]]
    print_table(f"To a gap of 1e-4; the peer is stopped after {PEER_SECONDS:g} s", header, rows)


if __name__ == "__main__":
    main()
