"""Queueing work: one problem, one gain to evaluate, one system's norm, or a batch."""

from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service import submissions
from service.access import Owner
from service.dependencies import IdempotencyKey, Prefer, Store, only, preferred_wait
from service.documents import Batch, Document, JobDocument
from service.errors import refusals
from service.intake import Intake
from service.openapi import submission
from service.parsing import parse_evaluation, parse_request
from service.parsing.norm import NormOf, parse_norm
from service.request_schema import Evaluation, Problem, Problems
from worker.errors import StoreError
from worker.store import JobStore

router = APIRouter(
    tags=["submit"],
    dependencies=[only("validate_only")],
    responses=refusals(401, 403, 408, 413, 422, 429, 503),
)

JSON = "application/json"
ValidateOnly = Annotated[
    bool, Query(description="Queue nothing, and answer with the request as understood.")
]


@router.post("/synthesize", **submission(Problem, JobDocument))
async def synthesize(
    request: Request,
    owner: Owner,
    store: Store,
    validate_only: ValidateOnly = False,
    prefer: Prefer = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Find the gain K with the least H∞ norm, and prove how close to the optimum it is."""
    return await _submit(parse_request, request, owner, store, validate_only, idempotency_key)


@router.post("/evaluate", **submission(Evaluation, JobDocument))
async def evaluate(
    request: Request,
    owner: Owner,
    store: Store,
    validate_only: ValidateOnly = False,
    prefer: Prefer = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Find the J of a gain that you bring, and prove its bounds."""
    return await _submit(parse_evaluation, request, owner, store, validate_only, idempotency_key)


@router.post("/norm", **submission(NormOf, JobDocument, understood=Evaluation))
async def norm(
    request: Request,
    owner: Owner,
    store: Store,
    validate_only: ValidateOnly = False,
    prefer: Prefer = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Find a stable system's H∞ norm, as the result's J, and prove its bounds."""
    return await _submit(parse_norm, request, owner, store, validate_only, idempotency_key)


@router.post("/batches", **submission(Problems, Batch))
async def submit_batch(
    request: Request,
    owner: Owner,
    store: Store,
    validate_only: ValidateOnly = False,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Queue every problem, or none."""
    intake: Intake = request.app.state.intake
    if validate_only:
        return Response(await intake.check(request, submissions.understood_batch), media_type=JSON)
    jobs = await intake.check(request, submissions.new_batch)
    batch = await store.submit_batch(owner, jobs, idempotency_key)
    return _accepted(request, Batch.model_validate(batch), f"/batches/{batch.id}", done=False)


async def _submit(
    parse: submissions.Parser,
    request: Request,
    owner: str,
    store: JobStore,
    validate_only: bool,
    idempotency_key: str | None,
) -> Response:
    intake: Intake = request.app.state.intake
    if validate_only:
        understood = await intake.check(request, partial(submissions.understood_job, parse))
        return Response(understood, media_type=JSON)
    prepare = partial(submissions.new_job, parse)
    job = await store.submit(owner, await intake.check(request, prepare), idempotency_key)
    if seconds := preferred_wait(request):
        with suppress(StoreError):  # the job is accepted, whatever happens during the wait
            job = await store.wait(owner, job.id, seconds)
    done = job.ended and seconds is not None
    return _accepted(request, JobDocument.model_validate(job), f"/jobs/{job.id}", done)


def _accepted(request: Request, document: Document, path: str, done: bool) -> Response:
    location = {"Location": request.scope.get("root_path", "") + path}
    status, headers = (200, location) if done else (202, location | {"Retry-After": "1"})
    return Response(document.model_dump_json(), status, headers, JSON)
