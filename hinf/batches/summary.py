"""summary.csv: a row for each input."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hinf.batches.outcomes import Outcome
from hinf.client import Result
from hinf.console.display import one_line
from hinf.saving import write_whole

_FIGURES = ["J", "lower_bound", "upper_bound", "gap", "optimal"]
_FIGURES += ["method", "stop_reason", "iterations", "seconds"]
_CONTROLLER = ["order", "time", "sample_time"]
_PID, _MARGINS = ["Kp", "Ki", "Kd", "Tf"], ["gain_db", "phase_deg", "delay"]
COLUMNS = ["file", "name", "status", *_FIGURES, "job", "result", "reason", "notes"]
COLUMNS += [*_CONTROLLER, *_PID, *(f"margin_{name}" for name in _MARGINS), "goals_met", "advice"]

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
    } | (_design(result) if result else {})


def _design(result: Result) -> dict[str, Any]:
    row = {name: getattr(result, name) for name in _CONTROLLER}
    if result.pid:  # the matrices of several loops are in the job's document
        row |= {name: gain for name in _PID if isinstance(gain := result.pid.get(name), float)}
    if result.margins:  # null there is infinite, and an empty cell here is unknown
        margins = {name: result.margins[name] for name in _MARGINS}
        row |= {f"margin_{name}": math.inf if x is None else x for name, x in margins.items()}
    if result.goals:
        row["goals_met"] = all(goal.met is not False for goal in result.goals)
    return row | {"advice": " ".join(result.advice)}
