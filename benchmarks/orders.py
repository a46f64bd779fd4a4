"""Controllers of a fixed order on published plants, and how a static search depends on its seed.

FOLDER holds one request a file. FOLDER.orders.json has each one's baselines of order 1 and 2, and
the J that is `reached` with any order.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, print_table, verdict
from benchmarks.output_feedback import MARGIN, NEGLIGIBLE, read_request, solve
from solvers import Settings

LARGE, LARGE_ORDER, LARGE_SECONDS, LARGE_FACTOR = ("HE6", "HE7"), 10, 60.0, 1.5
SEEDS = 5
SHARE = 0.9


def reaching(folder: Path, name: str, order: int, goal: float, seconds: float) -> Row:
    """The search is told the goal only so that it ends there: a target steers nothing."""
    request = read_request(folder / f"{name}.json") | {"controller": order}
    result = solve(request, Settings(target=goal, time_limit=seconds))
    J, spent = (result.J, result.seconds) if result else (math.inf, seconds)
    return name, order, f"{J:.6g}", f"{goal:.6g}", f"{spent:.1f}", verdict(goal >= J)


def agreeing(folder: Path, seconds: float, name: str) -> Row:
    request = read_request(folder / f"{name}.json")
    results = (solve(request, Settings(seed=seed, time_limit=seconds)) for seed in range(SEEDS))
    norms = [result.J if result else math.inf for result in results]
    agree = max(norms) <= max(min(norms) * (1 + MARGIN), NEGLIGIBLE)
    return name, f"{min(norms):.6g}", f"{max(norms):.6g}", verdict(agree)


def low_orders(known: Mapping[str, Any], seconds: float) -> list[tuple[str, int, float, float]]:
    return [
        (name, order, entry[key]["J"] * (1 + MARGIN), seconds)
        for name, entry in known.items()
        for order in (1, 2)
        if (key := f"order_{order}") in entry
    ]


def _in_parallel(work: Callable[..., Row], cases: Iterable[Any], processes: int) -> list[Row]:
    with ProcessPoolExecutor(processes, initializer=threadpool_limits, initargs=(1,)) as pool:
        return list(pool.map(work, *zip(*cases, strict=True)))


def _count(title: str, rows: list[Row]) -> Row:
    met = sum(row[-1] == verdict(True) for row in rows)
    return title, f"{met} of {len(rows)}", f"≥ {SHARE:.0%}", verdict(met >= SHARE * len(rows))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--time-limit", default=10.0, show_default=True, help="Seconds for each order.")
@click.option("--seed-limit", default=1.0, show_default=True, help="For each seed; 0 skips them.")
@click.option("--processes", default=2, show_default=True)
def main(folder: Path, time_limit: float, seed_limit: float, processes: int) -> None:
    known = json.loads(folder.with_suffix(".orders.json").read_text())
    large = [(n, LARGE_ORDER, LARGE_FACTOR * known[n]["reached"], LARGE_SECONDS) for n in LARGE]
    rows = _in_parallel(partial(reaching, folder), low_orders(known, time_limit) + large, processes)
    print_table("A fixed order", ("plant", "order", "J", "goal", "seconds", ""), rows)
    counts = [_count("orders 1 and 2 within 1% of the baseline", rows[: -len(large)])]
    if seed_limit:
        rows = _in_parallel(partial(agreeing, folder, seed_limit), zip(known), processes)
        print_table(f"A static gain from {SEEDS} seeds", ("plant", "least J", "most J", ""), rows)
        counts.append(_count(f"{SEEDS} seeds within 1% of each other", rows))
    print_table("In all", ("", "count", "target", ""), counts)


if __name__ == "__main__":
    main()
