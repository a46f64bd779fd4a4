"""What an attempt has found so far, kept by its worker in case the solver must be killed."""

from time import monotonic
from typing import Any

from worker.orders import Began, Step
from worker.records import to_json

GAIN_ENTRIES = 500_000
"""The unthinned rows of a trace hold at most this many entries of K, which is about 10 MB."""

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
        self.best_gain: list[list[float]] | None = None
        self._dense_rows = dense_rows
        self._last: Step | None = None
        self._changed = False
        self._first_gain = ""
        self._rows: list[dict[str, Any]] = []

    def note(self, message: Began | Step) -> None:
        if isinstance(message, Began):
            self.search, self.began_at = message, monotonic()
            return
        if self._last is None and (K := message.row.get("K")):
            self._dense_rows = min(self._dense_rows, GAIN_ENTRIES // (len(K) * len(K[0])) or 1)
        if message.K is not None:
            if self.best_gain is None:
                self._first_gain = to_json(message.K)
            self.best_gain = message.K
        if is_kept(message.row["iteration"], self._dense_rows):
            self._rows.append(message.row)
        self._last, self._changed = message, True

    def news(self, *, final: bool = False) -> list[str | int]:
        """What the store has not seen, as arguments for the scripts' `record_progress`."""
        progress, rows = "", self._rows
        if last := self._last:
            if self._changed:
                best = {"J": last.J, "K": self.best_gain, "lower_bound": last.lower_bound}
                progress = to_json({"iteration": last.row["iteration"]} | best)
            if final and not is_kept(last.row["iteration"], self._dense_rows):
                rows = [*rows, last.row]
        numbered = (item for row in rows for item in (row["iteration"], to_json(row)))
        return [progress, self._first_gain, *numbered]

    def mark_stored(self) -> None:
        self._changed, self._first_gain, self._rows = False, "", []

    def unproved_result(self, stop_reason: str) -> dict[str, Any] | None:
        """The best gain, shaped as `Result.document()`, with no claim; None if there is none."""
        if self.search is None or self._last is None or self.best_gain is None:
            return None
        return {
            "K": self.best_gain,
            "J": self._last.J,
            "norms": [],
            "peak_frequency": None,
            "method": self.search.method,
            "stop_reason": stop_reason,
            "iterations": self._last.row["iteration"],
            "evaluations": self._last.row["evaluations"],
            "seconds": monotonic() - self.began_at,
            "certificate": dict.fromkeys(["upper_bound", "lower_bound", "gap"])
            | {"optimal": False},
            "stationarity": None,
            "rollouts": None,
            "warnings": [UNPROVED],
        }
