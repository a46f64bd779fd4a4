"""A job run in this process, with no service, that ends in the same document."""

import json
import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from service.documents import JobDocument
from service.parsing import Request
from solvers import Progress, Result, SynthesisFailed, evaluate, synthesize


def run_job(
    request: Request,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> tuple[dict[str, Any], Result | None]:
    """The job document, and the result with its whole certificate if there is one."""
    started = datetime.now(UTC)
    result: Result | None
    try:
        if request.K is None:
            result = synthesize(
                request.problem, request.settings, on_progress=on_progress, cancelled=cancelled
            )
        else:
            result = evaluate(request.problem, request.K, request.settings)
        outcome = _outcome(result)
    except SynthesisFailed as failure:
        result, error = failure.result, {"code": failure.code, "detail": str(failure)}
        outcome = (_outcome(result) if result else {}) | {"status": "failed", "error": error}
    if cancelled and cancelled():
        outcome |= {"status": "cancelled", "error": None}
    record = dict.fromkeys(JobDocument.model_fields) | {
        "id": secrets.token_hex(12),
        "name": request.name,
        "kind": "synthesize" if request.K is None else "evaluate",
        "attempts": 1,
        "created_at": started,
        "started_at": started,
        "finished_at": datetime.now(UTC),
    }
    # As text, so that what is infinite turns into null as it does over HTTP.
    return json.loads(JobDocument.model_validate(record | outcome).model_dump_json()), result


def _outcome(result: Result) -> dict[str, Any]:
    document = result.document()
    progress = {
        "iteration": result.iterations,
        "J": result.J,
        "K": document["K"],
        "lower_bound": result.certificate and result.certificate.lower_bound,
    }
    return {"status": "succeeded", "progress": progress, "result": document}
