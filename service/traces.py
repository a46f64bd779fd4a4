"""A trace as JSON and as CSV."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any

from service.documents import TraceRow
from worker.records import TracePage

ROWS_A_PAGE = 1000
COLUMNS = [name for name in TraceRow.model_fields if name != "K"]


def as_json(page: TracePage) -> str:
    """The rows are JSON already, and may run to megabytes, so they are not read."""
    rows, following = ",".join(page.rows), json.dumps(page.next)
    return f'{{"iterations":[{rows}],"next":{following},"attempt":{page.attempt}}}'


def prefers_csv(accept: str) -> bool:
    def quality(media_type: str) -> float:
        pattern = rf"{media_type}(?:[^,]*?;\s*q=([01](?:\.[0-9]*)?))?"
        match = re.search(pattern, accept, re.IGNORECASE)
        return float(match[1] or 1) if match else 0

    return quality("text/csv") > quality("application/json")


async def as_csv(
    page: TracePage, page_after: Callable[[int], Awaitable[TracePage]] | None
) -> AsyncIterator[str]:
    """This page and, given `page_after`, all that follow it so far. Every cell is a number."""
    attempt = page.attempt
    gain = json.loads(page.rows[0]).get("K") if page.rows else None
    entries = [f"K_{i}_{j}" for i, row in enumerate(gain or [], 1) for j in range(1, len(row) + 1)]
    yield ",".join(COLUMNS + entries) + "\r\n"
    while page.rows:
        yield await asyncio.to_thread(_lines, page.rows)
        if page_after is None or page.next is None:
            return
        page = await page_after(page.next)
        if page.attempt != attempt:  # CSV cannot say so, but a broken download does
            raise ConnectionAbortedError("the job started again while its trace was being sent")


def _lines(rows: list[str]) -> str:
    return "".join(_line(json.loads(row)) for row in rows)


def _line(row: dict[str, Any]) -> str:
    cells = [row[name] for name in COLUMNS] + [x for gains in row.get("K") or [] for x in gains]
    return ",".join("" if cell is None else repr(cell) for cell in cells) + "\r\n"
