"""What an attempt has found so far, kept by its worker in case the solver must be killed."""

from time import monotonic
from typing import Any

from worker.orders import Began, Step
from worker.records import to_json

DENSE_BYTES = 10_000_000
"""Thinning starts early where rows hold large gains: once this many bytes' worth is written."""

UNPROVED = (
    "No bound is proved: the job was stopped, and the proof did not fit in the time left. "
    "Send K to /evaluate for its certificate."
)


def is_kept(iteration: int, dense_rows: int) -> bool:
    """Every row is kept at first; then the spacing doubles each time the iteration does."""
    spacing = 1 << (iteration // dense_rows).bit_length()
    return iteration % spacing == 0


class Journal:
    def __init__(self, dense_rows: int) -> None:
        self.search: Began | None = None
        self.began_at = monotonic()
        self._best_gain: list[list[float]] | None = None
        self._dense_rows = dense_rows
        self._last: Step | None = None
        self._changed = False
        self._first_gain = ""
        self._rows: list[Step] = []

    def note(self, message: Began | Step) -> None:
        if isinstance(message, Began):
            self.search, self.began_at = message, monotonic()
            return
        if self._last is None:
            self._dense_rows = min(self._dense_rows, DENSE_BYTES // len(message.row) or 1)
            self._first_gain = to_json(message.K)
        self._best_gain = message.K or self._best_gain
        if is_kept(message.iteration, self._dense_rows):
            self._rows.append(message)
        self._last, self._changed = message, True

    def news(self, *, final: bool = False) -> list[str | int]:
        """What the store has not seen, as arguments for the scripts' `record_progress`."""
        progress, rows = "", self._rows
        if last := self._last:
            if self._changed:
                best = {"J": last.J, "K": self._best_gain, "lower_bound": last.lower_bound}
                progress = to_json({"iteration": last.iteration} | best)
            if final and not is_kept(last.iteration, self._dense_rows):
                rows = [*rows, last]
        news: list[str | int] = [progress, self._first_gain]
        for step in rows:
            news += step.iteration, step.row
        return news

    def mark_stored(self) -> None:
        self._changed, self._first_gain, self._rows = False, "", []

    def unproved_result(self, stop_reason: str) -> dict[str, Any] | None:
        """The best gain, shaped as `Result.document()`, with no claim; None if there is none."""
        if self.search is None or self._last is None:
            return None
        return {
            "K": self._best_gain,
            "J": self._last.J,
            "order": len(self._best_gain or ()) - self.search.inputs,
            "time": self.search.time,
            "sample_time": self.search.sample_time,
            "norms": [],
            "peak_frequency": None,
            "method": self.search.method,
            "stop_reason": stop_reason,
            "iterations": self._last.iteration,
            "evaluations": self._last.evaluations,
            "seconds": monotonic() - self.began_at,
            "certificate": {
                "upper_bound": None,
                "lower_bound": None,
                "gap": None,
                "optimal": False,
            },
            "stationarity": None,
            "rollouts": None,
            "warnings": [UNPROVED],
            # The job's document makes `controller` of K and `order`. The rest takes the solver.
            **dict.fromkeys(("controller", "pid", "orders", "goals", "margins")),
            **dict.fromkeys(("worst_case", "dead_time")),
            "advice": [],
            "gentler": [],
        }
