"""A job in words and figures."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from hinf.client.documents import JobState, Progress, Result

DIGITS = 7
"""Enough to show the default tolerance."""
MOST_ENTRIES = 200
"""A larger gain would scroll its bounds off the screen."""


def describe(job: JobState) -> str:
    rows = [("job", f"{job.id}  {one_line(job.name or '')}"), ("status", _status(job))]
    if job.result:
        rows += _result_rows(job.result)
    elif job.error:
        rows.append(("error", job.error))
    elif job.progress:
        rows.append(("so far", progress_line(job.progress)))
    return "\n".join(f"{label:<8} {text}".rstrip() for label, text in rows)


def progress_line(progress: Progress) -> str:
    if progress.J is None:
        return "no stabilizing gain yet"
    gap = "" if progress.gap is None else f", gap {gap_text(progress.gap)}"
    return f"iteration {progress.iteration}: J = {progress.J:.{DIGITS}g}{gap}"


def gap_text(gap: float) -> str:
    """Rounded up, like an upper bound."""
    return _rounded(gap, 2, ROUND_CEILING, "e") if gap else "0"


def claims(lower: float | None, upper: float | None) -> list[str]:
    """Each bound is rounded outward, so that what is printed is proved too."""
    proved = []
    if upper is not None:
        proved.append(f"K stabilizes, and J < {_rounded(upper, DIGITS, ROUND_CEILING)}")
    if lower is not None:
        proved.append(f"no gain has J below {_rounded(lower, DIGITS, ROUND_FLOOR)}")
    return proved


def one_line(text: str) -> str:
    """A user's text, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _status(job: JobState) -> str:
    if (result := job.result) is None:
        return job.status
    iterations = f"{result.iterations} iteration{'s' * (result.iterations != 1)}"
    work = f"{result.method}, {iterations}, {result.seconds:.2f} s"
    why = "" if result.stop_reason == job.status else f" ({result.stop_reason})"
    return f"{job.status}{why}: {work}"


def _result_rows(result: Result) -> list[tuple[str, str]]:
    first, *others = _gain(result)
    rows = [("K", first), *(("", row) for row in others), ("J", f"{result.J:.{DIGITS}g}")]
    if len(result.norms) > 1:
        rows.append(("plants", "  ".join(f"{norm:.{DIGITS}g}" for norm in result.norms)))
    rows += [("proved", c) for c in claims(result.lower_bound, result.upper_bound) or ["nothing"]]
    if result.gap is not None:
        verdict = "optimal within the tolerance" if result.optimal else "not proved optimal"
        rows.append(("gap", f"{gap_text(result.gap)}, {verdict}"))
    return rows + [("warning", warning) for warning in result.warnings]


def _gain(result: Result) -> list[str]:
    """With every digit: the proof is about this K, not a rounded one."""
    if result.K.size > MOST_ENTRIES:
        return [f"{len(result.K)}×{result.K.shape[1]}; --save or --json gives it"]
    entries = [list(map(repr, row)) for row in result.K.tolist()]
    widths = [max(map(len, column)) for column in zip(*entries, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in entries]


def _rounded(value: float, digits: int, rounding: str, style: str = "g") -> str:
    return format(Context(digits, rounding).create_decimal_from_float(value), style)
