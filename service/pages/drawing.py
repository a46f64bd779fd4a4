"""From the store to a report, without holding up other requests.

Matplotlib and LAPACK hold the interpreter's lock, so reports are drawn in child processes.
"""

import json
from dataclasses import replace

import anyio
from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from service.pages.restating import with_dead_time_as_solved
from solvers import Settings, make_problem
from worker.records import Job
from worker.store import JobStore

SMALL = 2**20
"""Bytes of request, times its objects, that are drawn in about a second: some 80 states."""
SMALL_GAIN = 80
"""Rows of K."""
LONGEST_DRAWING = 120
"""Seconds, with the wait for a turn."""
ROWS_AT_ONCE = 10_000


class Drawer:
    def __init__(self) -> None:
        # Small reports have a child of their own, so that they never wait for a large one.
        self._small, self._large = anyio.CapacityLimiter(1), anyio.CapacityLimiter(1)

    async def report(self, caller: Request, store: JobStore, owner: str, job_id: str) -> str:
        request = await store.request(owner, job_id)
        # Each object may be one more plant that shares the same matrices, and a short text may
        # stand for a loop whose controller has hundreds of states.
        K = ((await store.get(owner, job_id)).progress or {}).get("K") or []
        is_small = len(request) * request.count("{") <= SMALL and len(K) <= SMALL_GAIN
        turn = self._small if is_small else self._large
        try:
            with anyio.fail_after(LONGEST_DRAWING):
                async with turn:
                    if await caller.is_disconnected():  # as after an impatient reload
                        raise ClientDisconnect
                    job = await store.get(owner, job_id)
                    rows = await _trace(store, owner, job)
                    first_gain = await store.first_gain(owner, job_id)
                    return await anyio.to_process.run_sync(
                        _draw, job, request, rows, first_gain, cancellable=True
                    )
        except TimeoutError:
            raise HTTPException(503, "The service is too busy to draw this report.") from None
        except (anyio.BrokenWorkerProcess, MemoryError):
            detail = "The process that drew the report died, perhaps for lack of memory."
            raise HTTPException(503, detail) from None


async def _trace(store: JobStore, owner: str, job: Job) -> list[str]:
    """The rows up to the job's latest iteration, unless another attempt has replaced them."""
    rows: list[str] = []
    after: int | None = -1
    while job.progress and after is not None and after < job.progress["iteration"]:
        page = await store.trace(owner, job.id, after, ROWS_AT_ONCE)
        if not page.rows or page.attempt != job.attempts:
            break
        rows += page.rows
        after = page.next
    return rows


def _draw(job: Job, request: str, rows: list[str], first_gain: list[list[float]] | None) -> str:
    from service.pages.report import render_report  # only a child pays for matplotlib

    asked = json.loads(request)
    settings = Settings(**asked["settings"])
    problem = make_problem(**with_dead_time_as_solved(asked["problem"], job.result))
    problem = replace(problem, warnings=tuple(asked.get("warnings", problem.warnings)))
    trace = [json.loads(row) | {"K": None} for row in rows]  # the gains would only fill memory
    return render_report(vars(job), problem, settings, trace, first_gain)
