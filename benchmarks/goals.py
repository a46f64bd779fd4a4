"""Designs with requirements against their baselines, and what margins and advice add to a job.

FOLDER holds goals/*.json, and goals.expected.json with a `baseline_J` for each.
"""

import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, duration, print_table, seconds, verdict
from benchmarks.plants import random_problem
from solvers import Settings, SynthesisFailed, make_problem, synthesize, verify_certificate
from solvers.run.advice import appraisal
from solvers.run.ledger import Scored
from solvers.run.run import Run

WITHIN, SECONDS = 1.01, 10.0
"""Of the baseline's J, and for the design with its proofs."""
SHARE, STATES = 0.2, 200
"""What margins, advice and gentler gains may add to a job with so many states."""


def designs(folder: Path, seeds: int) -> Iterator[Row]:
    """The worst of the seeds, for each file."""
    baselines = json.loads((folder / "goals.expected.json").read_text())
    for path in sorted((folder / "goals").glob("*.json")):
        request = json.loads(path.read_text())
        request.pop("name", None)
        ratio, slowest, proved = 0.0, 0.0, True
        for seed in range(seeds):
            started = time.perf_counter()
            try:
                result = synthesize(make_problem(**request), Settings(seed=seed))
            except SynthesisFailed as failure:
                raise click.ClickException(f"{path.stem}, seed {seed}: {failure}") from None
            slowest = max(slowest, time.perf_counter() - started)
            ratio = max(ratio, result.J / baselines[path.stem]["baseline_J"])
            assert result.certificate
            document = result.certificate.document()
            proved &= all(goal["met"] for goal in document["goals"])
            proved &= not verify_certificate(document)
        met = proved and ratio <= WITHIN and slowest < SECONDS
        figures = f"{ratio:.6f}", "yes" if proved else "NO", duration(slowest)
        yield path.stem, result.method, *figures, verdict(met)


def added_time(sizes: Sequence[int]) -> Iterator[Row]:
    for states in sizes:
        for domain in ("discrete", "continuous"):
            yield _added_time(states, domain)


def _added_time(states: int, domain: str) -> Row:
    request: dict[str, Any] = {**random_problem(states), "time": domain}
    problem = make_problem(**request)
    results = []
    whole = seconds(lambda: results.append(synthesize(make_problem(**request))))
    best = Scored(results[0].K, results[0].J)
    added = seconds(lambda: appraisal(Run(problem, Settings()), best))
    share = added / (whole - added)
    target = (f"≤ {SHARE:.0%}", verdict(share <= SHARE)) if states == STATES else ("", "")
    return f"{states} states, {domain}", duration(whole), duration(added), f"{share:.0%}", *target


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seeds", default=3, type=click.IntRange(1), help="Designs for each file.")
@click.option("--quick", is_flag=True, help="Leave out the plants of 200 states.")
def main(folder: Path, seeds: int, quick: bool) -> None:
    with threadpool_limits(1):
        synthesize(make_problem(A=2, B=1, Q=1, R=1))  # loads what a first job would
        header = "design", "method", "J / baseline", "proved", "time", ""
        print_table(f"Requirements, the worst of {seeds} seeds", header, designs(folder, seeds))
        header = "plant", "whole job", "of which", "added", "target", ""
        sizes = (3, 30) if quick else (3, 30, STATES)
        print_table("Margins, advice and gentler gains", header, added_time(sizes))


if __name__ == "__main__":
    main()
