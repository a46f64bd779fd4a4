"""`hinf batch`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from hinf import Client
from hinf.batches.inputs import find_inputs
from hinf.batches.journal import Journal
from hinf.batches.outcomes import Outcome, run_batch
from hinf.batches.summary import write_summary
from hinf.console.display import DIGITS, one_line
from hinf.console.flags import url_flag
from hinf.console.problem_flags import problem_flags


@click.command()
@click.argument(
    "paths",
    metavar="FILE_OR_DIR...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
)
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the results and summary.csv.",
)
@url_flag
@problem_flags
def batch(paths: tuple[Path, ...], out: Path, url: str, **flags: Any) -> None:
    """Send many problems, and write each job's document and a summary.

    A bad file does not stop the others. After Ctrl-C or a lost connection, the same command
    picks up where it was; it solves again only what has changed.
    """
    inputs = find_inputs(paths, out, on_skip=_note_skipped)
    outcomes = {path: Outcome(path) for path in inputs}
    with Client(url) as client:
        out.mkdir(parents=True, exist_ok=True)
        journal = Journal(out)
        try:
            with tqdm(total=len(inputs), unit="job", disable=None, leave=False) as bar:
                for done, outcome in enumerate(run_batch(client, inputs, flags, journal), 1):
                    outcomes[outcome.path] = outcome
                    bar.update()
                    if bar.disable or outcome.status != "succeeded":
                        bar.write(f"[{done}/{len(inputs)}] {_line(outcome)}", file=sys.stderr)
        finally:
            write_summary(out / "summary.csv", outcomes.values())
            counts = Counter(outcome.status for outcome in outcomes.values())
            tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
            resume = "; the same command resumes" if counts["pending"] else ""
            click.echo(f"{tally}; see {out / 'summary.csv'}{resume}")
    if counts["succeeded"] < len(inputs):
        raise click.exceptions.Exit(1)


def _note_skipped(path: Path) -> None:
    click.echo(one_line(f"note: skipped {path}, which is not a problem"), err=True)


def _line(outcome: Outcome) -> str:
    result = outcome.job.result if outcome.job else None
    detail = outcome.reason or (f"J = {result.J:.{DIGITS}g}" if result else "no gain")
    earlier = " earlier" if outcome.resumed else ""
    return one_line(f"{outcome.path}: {outcome.status}{earlier}, {detail}")
