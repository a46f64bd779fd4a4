"""Every refusal as an RFC 9457 problem document."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from solvers import Fault, InvalidProblem
from solvers.declaring.wording import explain, quoted
from worker.errors import IdempotencyConflict, NotFound, QueueFull, StoreUnavailable

MEDIA_TYPE = "application/problem+json"
FAULTS_IN_DETAIL = 3
"""`detail` is a summary; `errors` has them all."""

MEANINGS = {
    401: "The service has keys, and the request holds none of them.",
    403: "The service has no keys, and the request's Host or Origin is another site's.",
    404: "There is no such thing, or it is another key's.",
    408: "The body stopped arriving.",
    409: "The job has not ended yet.",
    413: "The body is past HINF_MAX_BODY_BYTES.",
    422: "The request is at fault; `errors` lists every cause.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The job store is down or full. Try again after `Retry-After` seconds.",
}
RETRY_AFTER = {409: "1", 429: "5", 503: "2"}
_STATUS_OF = {NotFound: 404, QueueFull: 429, StoreUnavailable: 503}


class Refusal(BaseModel):
    """An error, as RFC 9457 has it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field([], description="With a 422: each fault, and where in the body.")


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for OpenAPI."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Refusal"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def error_response(
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    faults: Iterable[Fault] = (),
) -> Response:
    title = HTTPStatus(status).phrase
    refusal = Refusal(title=title, status=status, detail=detail, errors=list(faults))
    retry = {"Retry-After": RETRY_AFTER[status]} if status in RETRY_AFTER else {}
    body = refusal.model_dump_json(exclude=None if refusal.errors else {"errors"})
    return Response(body, status, {**retry, **(headers or {})}, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    for kind in (
        *_STATUS_OF,
        InvalidProblem,
        IdempotencyConflict,
        RequestValidationError,
        HTTPException,
        ClientDisconnect,
        Exception,
    ):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InvalidProblem():
            return _unprocessable(list(error.faults))
        case IdempotencyConflict():
            return _unprocessable([Fault("", str(error))])
        case RequestValidationError():
            findings = error.errors()
            return _unprocessable([Fault("", explain(f, str(f["loc"][-1]))) for f in findings])
        case HTTPException(status_code=404, detail="Not Found"):
            docs = request.scope.get("root_path", "") + "/docs"
            return error_response(404, f"There is no route {quoted(request.url.path)}; see {docs}.")
        case HTTPException(status_code=405):
            allowed = _allowed_methods(request)
            detail = f"This route takes {allowed}, not {request.method}."
            return error_response(405, detail, {"Allow": allowed})
        case HTTPException():
            return error_response(error.status_code, error.detail, error.headers)
        case ClientDisconnect():
            return error_response(400, "The body ended early.")
        case NotFound() | QueueFull() | StoreUnavailable():
            return error_response(_STATUS_OF[type(error)], str(error))
    return error_response(500, "The service failed on this request. Its log has the cause.")


def _unprocessable(faults: list[Fault]) -> Response:
    # JSON can spell half a surrogate pair, which UTF-8 cannot.
    faults = [Fault(*(_encodable(text) for text in (f.pointer, f.detail))) for f in faults]
    summary = [fault.detail for fault in faults[:FAULTS_IN_DETAIL]]
    if len(faults) > FAULTS_IN_DETAIL:
        summary.append(f"and {len(faults) - FAULTS_IN_DETAIL} more")
    return error_response(422, "; ".join(summary), faults=faults)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _allowed_methods(request: Request) -> str:
    """Starlette names those of one route only, and a path may have several."""
    path = getattr(request.scope.get("route"), "path", None)
    routes = [route for route in iter_route_contexts(request.app.routes) if route.path == path]
    return ", ".join(sorted({method for route in routes for method in route.methods or ["GET"]}))
