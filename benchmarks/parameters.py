"""Designs over ranges against their baselines, and how a proof grows with the parameters.

FOLDER holds one request a file. FOLDER.expected.json has each one's `baseline_J`.
"""

import json
import time
from pathlib import Path
from typing import Any

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, duration, print_table, verdict
from benchmarks.output_feedback import read_request
from solvers import Result, Settings, evaluate, make_problem, synthesize, verify_certificate

WORSE, LOOSE = 1.02, 1.05
NAMES = "k1", "m1", "k2", "m2", "c1", "c2"
SPREAD = 0.2


def chain(uncertain: int) -> dict[str, Any]:
    """Two masses on springs and dampers, of whose six values so many are known to ±20%."""
    values = dict(zip(NAMES, (2.0, 1.0, 1.0, 1.0, 0.2, 0.1), strict=True))
    ranges = {name: [values[name] * (1 - SPREAD), values[name] * (1 + SPREAD)] for name in NAMES}
    return {
        "A": [
            [0, 0, 1, 0],
            [0, 0, 0, 1],
            ["-(k1+k2)/m1", "k2/m1", "-(c1+c2)/m1", "c2/m1"],
            ["k2/m2", "-k2/m2", "c2/m2", "-c2/m2"],
        ],
        "B": [0, 0, "1/m1", 0],
        "B1": [0, 0, 0, "1/m2"],
        "Q": np.eye(4),
        "R": 1,
        "time": "continuous",
        "parameters": values | {name: ranges[name] for name in NAMES[:uncertain]},
    }


def of_the_proof(result: Result) -> Row:
    text = json.dumps(result.certificate.document())
    document, began = json.loads(text), time.perf_counter()
    assert verify_certificate(document) == []
    pieces = sum(len(cover["pieces"]) for cover in document["witnesses"])
    bound = f"{(document['upper_bound'] or np.inf) / result.J:.3g}"
    checking = duration(time.perf_counter() - began)
    return bound, duration(result.seconds), pieces, f"{len(text) / 1e3:.3g} kB", checking


def designed(folder: Path, name: str, baseline: float) -> Row:
    problem = make_problem(**read_request(folder / f"{name}.json"))
    result, count = synthesize(problem), len(problem.ranges.names)
    proved = (result.certificate.upper_bound or np.inf) <= LOOSE * result.J
    met = result.J <= WORSE * baseline and proved and result.seconds < (30 if count < 3 else 180)
    return name, count, f"{result.J / baseline:.4f}", *of_the_proof(result), verdict(met)


@click.command(help=__doc__)
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds for each proof.")
def main(folder: Path | None, time_limit: float) -> None:
    threadpool_limits(1)
    proof = "bound / J", "time", "pieces", "size", "to verify"
    if folder:
        known = json.loads(folder.with_suffix(".expected.json").read_text())
        rows = [designed(folder, name, entry["baseline_J"]) for name, entry in known.items()]
        print_table("Designs", ("plant", "ranges", "J / baseline", *proof, ""), rows)
    K, settings = (
        synthesize(make_problem(**chain(0)), Settings(target=3)).K,
        Settings(time_limit=time_limit),
    )
    rows = [
        (k, *of_the_proof(evaluate(make_problem(**chain(k)), K, settings))) for k in range(1, 7)
    ]
    print_table("The proof of one gain on two masses", ("ranges", *proof), rows)


if __name__ == "__main__":
    main()
