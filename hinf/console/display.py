"""A job in words and figures."""

from hinf.client.documents import JobState, Progress
from hinf.client.summary import DIGITS, as_table, claims, gap_text, one_line, result_rows, work

__all__ = ["DIGITS", "claims", "describe", "gap_text", "one_line", "progress_line"]


def describe(job: JobState) -> str:
    rows = [("job", f"{job.id}  {job.name or ''}"), ("status", _status(job))]
    if job.error:
        rows.append(("error", job.error))
    if job.result:
        rows += result_rows(job.result)
    elif job.progress and not job.error:
        rows.append(("so far", progress_line(job.progress)))
    return as_table(rows)


def progress_line(progress: Progress) -> str:
    if progress.J is None:
        return "no stabilizing gain yet"
    gap = "" if progress.gap is None else f", gap {gap_text(progress.gap)}"
    return f"iteration {progress.iteration}: J = {progress.J:.{DIGITS}g}{gap}"


def _status(job: JobState) -> str:
    if (result := job.result) is None:
        return job.status
    why = job.document["error"]["code"] if job.error else result.stop_reason
    return job.status + ("" if why == job.status else f" ({why})") + f": {work(result)}"
