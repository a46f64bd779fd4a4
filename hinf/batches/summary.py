"""summary.csv: a row for each input."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hinf.batches.outcomes import Outcome
from hinf.console.display import one_line
from hinf.saving import write_whole

_FIGURES = ["J", "lower_bound", "upper_bound", "gap", "optimal"]
_FIGURES += ["method", "stop_reason", "iterations", "seconds"]
COLUMNS = ("file", "name", "status", *_FIGURES, "job", "result", "reason", "notes")

# Where the list separator is a semicolon, a cell starts after one too.
_FORMULA = re.compile(r"(?:^|(?<=;))(?=[\s\"]*+[-=+@＝＋－＠])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_NUMBER_OR_DATE = re.compile(
    rf"true|false|#.*|(?=.*\d)(?:[\d\s.,:/%$€£()+-]|{_MONTH}|[ap]m|(?<=\d)[et](?=[-+\d]))++",
    re.IGNORECASE,
)


def write_summary(path: Path, outcomes: Iterable[Outcome]) -> None:
    table = io.StringIO()
    writer = csv.DictWriter(table, COLUMNS)
    writer.writeheader()
    for row in map(_row, outcomes):
        writer.writerow({k: as_text(v) if isinstance(v, str) else v for k, v in row.items()})
    text = table.getvalue()
    # Excel takes a file for UTF-8 only if it is marked so.
    write_whole(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def as_text(cell: str) -> str:
    """With an apostrophe wherever a spreadsheet would see a formula, a number or a date."""
    cell = _FORMULA.sub("'", one_line(cell))
    return f"'{cell}" if _NUMBER_OR_DATE.fullmatch(cell) else cell


def _row(outcome: Outcome) -> dict[str, Any]:
    job = outcome.job
    result = job.result if job else None
    return {
        "file": str(outcome.path),
        "name": job and job.name,
        "status": outcome.status,
        **{name: getattr(result, name, None) for name in _FIGURES},
        "job": job and job.id,
        "result": outcome.output,
        "reason": outcome.reason,
        "notes": "; ".join(outcome.notes + (result.warnings if result else ())),
    }
