"""The life of a job once it is queued."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from service.access import Owner
from service.dependencies import BLANK_IS_ABSENT, Prefer, Store, only, preferred_wait
from service.documents import Batch, Certificate, JobDocument, JobList, Trace
from service.errors import refusals
from service.openapi import UNDERSTOOD
from service.submissions import stored_request
from service.traces import ROWS_A_PAGE, as_csv, as_json, prefers_csv
from worker.records import Status

router = APIRouter(tags=["jobs"], responses=refusals(401, 403, 404, 422, 503))

JOBS_A_PAGE = 50
CANCEL_SECONDS = 2.0
"""A solver stops within a second, so the answer is usually the job in its final state."""


@router.get("/jobs", dependencies=[only("status", "limit", "cursor")])
async def list_jobs(
    owner: Owner,
    store: Store,
    status: Annotated[Status | None, Query(), BLANK_IS_ABSENT] = None,
    limit: Annotated[
        Annotated[int, Field(ge=1, le=1000)] | None,
        Query(description=f"{JOBS_A_PAGE} by default. Large jobs make a shorter page."),
        BLANK_IS_ABSENT,
    ] = None,
    cursor: Annotated[
        Annotated[str, Field(pattern="^[0-9]{1,15}$")] | None,
        Query(description="The `next` of the page before."),
        BLANK_IS_ABSENT,
    ] = None,
) -> JobList:
    """Your jobs, newest first."""
    page = await store.jobs(owner, status, limit or JOBS_A_PAGE, int(cursor) if cursor else None)
    return JobList.model_validate({"jobs": page.jobs, "next": page.next and str(page.next)})


@router.get("/jobs/{job_id}")
async def get_job(
    job_id: str, request: Request, owner: Owner, store: Store, prefer: Prefer = None
) -> JobDocument:
    """The job: its status, its best gain so far, and its result once it has ended."""
    return JobDocument.model_validate(await store.wait(owner, job_id, preferred_wait(request) or 0))


@router.get(
    "/jobs/{job_id}/trace",
    dependencies=[only("after", "limit")],
    response_model=Trace,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
async def get_trace(
    job_id: str,
    request: Request,
    owner: Owner,
    store: Store,
    after: Annotated[
        Annotated[int, Field(ge=-1, lt=10**15)] | None,
        Query(description="Only later iterations: the `next` of the page before."),
        BLANK_IS_ABSENT,
    ] = None,
    limit: Annotated[
        Annotated[int, Field(ge=1, le=10_000)] | None,
        Query(description=f"{ROWS_A_PAGE} by default; as CSV, every row."),
        BLANK_IS_ABSENT,
    ] = None,
) -> Response:
    """One row for each iteration, also while the job runs. CSV with `Accept: text/csv`."""
    page = await store.trace(owner, job_id, -1 if after is None else after, limit or ROWS_A_PAGE)
    vary = {"Vary": "Accept"}
    if prefers_csv(request.headers.get("accept", "")):
        lines = as_csv(page, None if limit else lambda after: store.trace(owner, job_id, after))
        return StreamingResponse(lines, headers=vary, media_type="text/csv")
    return Response(as_json(page), headers=vary, media_type="application/json")


@router.get("/jobs/{job_id}/certificate", response_model=Certificate, responses=refusals(409))
async def get_certificate(job_id: str, owner: Owner, store: Store) -> Response:
    """The proof of the result's bounds, which anyone can check with linear algebra alone."""
    job = await store.get(owner, job_id)
    if not job.ended:
        raise HTTPException(409, f"The job is {job.status}. Its certificate comes when it ends.")
    if (certificate := await store.certificate(owner, job_id)) is None:
        raise HTTPException(404, f"The job ended as {job.status}, with no certificate.")
    return Response(certificate, media_type="application/json")


@router.get("/jobs/{job_id}/request", responses=UNDERSTOOD)
async def get_request(job_id: str, owner: Owner, store: Store) -> Response:
    """The job's request as it was understood, which may be sent again."""
    job, stored = await store.get(owner, job_id), await store.request(owner, job_id)
    understood = await asyncio.to_thread(stored_request, job.name, stored)
    return Response(understood, media_type="application/json")


@router.post("/jobs/{job_id}/cancel")
async def cancel_job(
    job_id: str, request: Request, owner: Owner, store: Store, prefer: Prefer = None
) -> JobDocument:
    """Stop the job, which keeps its best gain so far. One that has ended stays as it is."""
    job = await store.cancel(owner, job_id)
    if not job.ended:
        seconds = preferred_wait(request)
        job = await store.wait(owner, job_id, CANCEL_SECONDS if seconds is None else seconds)
    return JobDocument.model_validate(job)


@router.delete("/jobs/{job_id}", status_code=204)
async def delete_job(job_id: str, owner: Owner, store: Store) -> None:
    """Remove the job, with its trace and its certificate. If it runs, it stops."""
    await store.delete(owner, job_id)


@router.get("/batches/{batch_id}")
async def get_batch(batch_id: str, owner: Owner, store: Store) -> Batch:
    """A batch's jobs, counted by status."""
    return Batch.model_validate(await store.batch(owner, batch_id))
