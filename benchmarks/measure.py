"""Timing and table printing for the benchmarks."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence

Row = Sequence[object]


def seconds(work: Callable[[], object], *, budget: float = 1.0, repeats: int = 25) -> float:
    """The median wall time of `work`, run up to `repeats` times or until `budget` is spent."""
    times: list[float] = []
    while not times or (len(times) < repeats and sum(times) < budget):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def duration(value: float) -> str:
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def compared(work: str, ours: float, theirs: float, target: float | None) -> Row:
    ratio = theirs / ours
    figures = duration(ours), duration(theirs), f"{ratio:.3g}×"
    return work, *figures, *((f"≥ {target:g}×", verdict(ratio >= target)) if target else ("", ""))


def print_table(title: str, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a Markdown table that is also aligned for a terminal."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|", flush=True)
