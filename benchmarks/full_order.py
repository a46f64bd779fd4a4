"""The full order on published plants and on large random ones, with its proofs.

FOLDER holds output-feedback/, dynamic/ and loops/, with one request a file, and beside them the
J that is known to be `reached` on each.
"""

import json
import math
import runpy
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.hinfsyn import hinfsyn
from benchmarks.measure import Row, duration, print_table, verdict
from benchmarks.output_feedback import read_request, solve
from benchmarks.plants import random_problem
from solvers import Result, Settings, make_problem

Request: TypeAlias = Mapping[str, Any]

PROVED = {1e-2: 70, 1e-3: 68}
"""For each tolerance, on how many of the 76 published plants it is to be proved."""
ALLOWANCE = 3
"""How many fewer may be, once they are weighted or sampled."""
SIZES, PEER_SIZES = (50, 100, 200), (20, 30, 50)
TIME_LIMIT = 600.0


class Job(NamedTuple):
    name: str
    request: Request
    reached: float
    """NaN for a plant that is not the published one."""
    result: Result | None

    @property
    def proved(self) -> bool:
        return bool(self.result and self.result.certificate.optimal)

    @property
    def vanishes(self) -> bool:
        return bool(self.result and any("towards 0" in text for text in self.result.warnings))

    def row(self) -> Row:
        if not (result := self.result):
            return self.name, "no controller", *[""] * 6
        bounds = result.certificate.lower_bound, result.certificate.upper_bound
        figures = [f"{value or 0:.7g}" for value in (self.reached, result.J, *bounds)]
        standing = "proved" if self.proved else "towards 0" if self.vanishes else "not proved"
        return self.name, *figures, result.order, duration(result.seconds), standing


HEADER = "plant", "known", "J", "lower bound", "upper bound", "order", "time", ""


def weighted(request: Request) -> Request:
    """With each output times a factor that is log-uniform from 0.3 to 3."""
    factors = np.exp(np.random.default_rng(0).uniform(*np.log([0.3, 3]), (len(request["C1"]), 1)))
    return {**request, **{name: factors * request[name] for name in ("C1", "D11", "D12")}}


def sampled(request: Request) -> Request:
    """Held for 0.3 of the fastest time constant, and for at most 1."""
    fastest = np.abs(np.linalg.eigvals(request["A"])).max()
    return {**request, "sample_time": float(f"{0.3 / max(fastest, 0.3):.1g}")}


def random_regular(states: int) -> Request:
    """Continuous and mildly unstable, with unit costs and noises on all its signals."""
    plant, sensors = random_problem(states), random_problem(states, seed=1)["B"].T
    own = np.eye(states + len(sensors))
    return {
        "time": "continuous",
        "A": plant["A"] - np.eye(states),
        "B": plant["B"],
        "C2": sensors,
        "B1": own[:states],
        "D21": own[states:],
        "C1": own[:, :states],
        "D12": own[:, states:],
    }


def design(name: str, request: Request, tolerance: float, reached: float = math.nan) -> Job:
    settings = Settings(tolerance=tolerance, time_limit=TIME_LIMIT)
    return Job(name, request, reached, solve({**request, "controller": "full"}, settings))


def published(folder: Path, values: str) -> dict[str, tuple[Request, float]]:
    known = json.loads(folder.with_suffix(f".{values}.json").read_text())
    return {
        name: (read_request(folder / f"{name}.json"), entry["reached"])
        for name, entry in known.items()
        if "reached" in entry
    }


def output_feedback(folder: Path) -> list[Job]:
    plants, everything, rows = published(folder / "output-feedback", "orders"), [], []
    forms: dict[str, Callable[[Request], Request]] = {"weighted": weighted, "sampled": sampled}
    for form in ("as published", *forms):
        for tolerance, target in PROVED.items():
            jobs = [
                design(name, forms[form](request), tolerance)
                if form in forms
                else design(name, request, tolerance, reached)
                for name, (request, reached) in plants.items()
            ]
            open_gaps = [job.row() for job in jobs if not job.proved]
            print_table(f"Not proved to {tolerance:g}, {form}", HEADER, open_gaps)
            times = [job.result.seconds for job in jobs if job.result]
            proved, target = sum(job.proved for job in jobs), target - ALLOWANCE * (form in forms)
            met = len(times) == len(jobs) and proved >= target and statistics.median(times) < 1
            counts = len(times), proved, f"≥ {target}", sum(job.vanishes for job in jobs)
            spent = duration(statistics.median(times)), duration(max(times))
            rows.append((form, f"{tolerance:g}", *counts, *spent, verdict(met)))
            everything += jobs
    header = "plants", "tolerance", "stabilized", "proved", "target", "towards 0", "median", "most"
    print_table(f"The full order on {len(plants)} plants", (*header, ""), rows)
    return everything


def textbook(folder: Path, tolerance: float) -> list[Job]:
    plants = published(folder, "expected").items()
    jobs = [design(name, request, tolerance, reached) for name, (request, reached) in plants]
    near = [bool(job.result and job.reached * (1 + tolerance) >= job.result.J) for job in jobs]
    rows = [(*job.row(), verdict(met)) for job, met in zip(jobs, near, strict=True)]
    print_table(f"{folder.name}/, to {tolerance:g}", (*HEADER, "J near the known"), rows)
    return jobs


def growth() -> None:
    jobs = [design(f"{states} states", random_regular(states), 1e-2) for states in SIZES]
    print_table("Random regular plants", HEADER, [job.row() for job in jobs])
    first, middle, last = (job.result.seconds if job.proved else math.nan for job in jobs)
    power = math.log(last / first, SIZES[-1] / SIZES[0])
    print(f"\n{SIZES[1]} states with the proof, under 30 s: {verdict(middle < 30)}")
    print(f"Time grows as n^{power:.2f}, no faster than n^3: {verdict(power <= 3)}")


def against_hinfsyn(folder: Path, cap: float) -> None:
    """A right answer has a true norm within 1% of the best known, and of the γ that it claims."""
    plants = published(folder / "output-feedback", "orders")
    jobs = [design(name, request, 1e-2, reached) for name, (request, reached) in plants.items()]
    larger = [design(f"{states} states", random_regular(states), 1e-2) for states in PEER_SIZES]
    outcomes, rows = Counter[str](), []
    for job in jobs + larger:
        is_published = job.name in plants
        theirs = hinfsyn(make_problem(**job.request).plants[0], cap if is_published else TIME_LIMIT)
        best = job.reached if is_published else job.result.J
        right = 1.01 * min(theirs.claimed, best) >= theirs.J
        if is_published:
            outcomes["right" if right else theirs.outcome.replace("answered", "wrong")] += 1
        if right and job.proved:
            states, ours = len(job.request["A"]), job.result.seconds
            ratio = ours / theirs.seconds
            target = ("≤ 3×", verdict(ratio <= 3)) if states >= 20 else ("", "")
            times = duration(ours), duration(theirs.seconds), f"{ratio:.3g}×"
            rows.append((job.name, states, *times, *target))
    ours = sum(bool(job.result and 1.01 * job.reached >= job.result.J) for job in jobs)
    counts = [("ours: right", ours), *((f"hinfsyn: {k}", n) for k, n in outcomes.most_common())]
    print_table(f"Beside hinfsyn, which has {cap:g} s for each", ("outcome", "plants"), counts)
    header = "plant", "states", "ours, with the proof", "hinfsyn", "ours / hinfsyn", "target", ""
    print_table("Where hinfsyn is right", header, rows)


def audit(jobs: list[Job], checker: Path | None) -> None:
    solved = [(job, job.result.certificate) for job in jobs if job.result]
    above = {
        job.name: f"by {1 - job.reached / proof.lower_bound:.0e}"
        for job, proof in solved
        if (proof.lower_bound or 0) > job.reached
    }
    print(f"\nLower bounds above a J that is known to be reached: {above or 'none'}")
    if checker:
        faults = runpy.run_path(str(checker))["faults"]
        documents = [(job.name, proof.document()) for job, proof in solved]
        refused = [name for name, document in documents if faults(document["problem"], document)]
        print(f"Of {len(documents)} certificates, {checker.name} refuses: {refused or 'none'}")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--large/--no-large", default=True, help="Time plants of 50 to 200 states.")
@click.option("--hinfsyn", "cap", type=float, help="Compare with it, giving it so many seconds.")
@click.option(
    "--checker",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An independent check_certificate.py, to run on every certificate. It is slow.",
)
def main(folder: Path, large: bool, cap: float | None, checker: Path | None) -> None:
    with threadpool_limits(1):
        design("warm-up", random_regular(4), 1e-2)
        jobs = output_feedback(folder)
        jobs += textbook(folder / "dynamic", 1e-3) + textbook(folder / "loops", 1e-2)
        audit(jobs, checker)
        if large:
            growth()
        if cap:
            against_hinfsyn(folder, cap)


if __name__ == "__main__":
    main()
