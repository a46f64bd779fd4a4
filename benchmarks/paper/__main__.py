"""Rerun the paper's experiments as a batch, draw their figures and print their numbers."""

import time
from contextlib import nullcontext
from pathlib import Path

import click

from benchmarks.measure import duration, print_table
from benchmarks.paper import optimum, tables
from benchmarks.paper.experiments import FULL, QUICK
from benchmarks.paper.figures import draw
from benchmarks.paper.runs import run_batch
from hinf import Client
from hinf.supervisor import local_service


@click.command(help=__doc__)
@click.option("--out", type=Path, default="reproduction", help="The folder for the figures.")
@click.option("--quick", is_flag=True, help="One plant, one seed and few iterations.")
@click.option("--url", help="A running service. By default one is started.")
@click.option("--workers", type=click.IntRange(1), default=2, help="Of the service it starts.")
def main(out: Path, quick: bool, url: str | None, workers: int) -> None:
    began = time.perf_counter()
    out.mkdir(parents=True, exist_ok=True)
    figures = (QUICK if quick else FULL).figures()
    requests = [
        request
        for panels in figures.values()
        for panel in panels
        for curve in panel.curves.values()
        for request in curve
    ]
    with nullcontext(url) if url else local_service(workers) as address, Client(address) as client:
        print_table("The optimum", optimum.HEADER, optimum.rows(client))
        run_of = run_batch(client, requests)
    for name, panels in figures.items():
        path = out / f"paper-{name}.png"
        draw(panels, run_of, path)
        print_table(str(path), tables.HEADER, tables.rows(panels, run_of))
    print(f"\nIt took {duration(time.perf_counter() - began)}.")


if __name__ == "__main__":
    main()
