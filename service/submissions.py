"""What each route makes of its body. A child process may run these, so they take only values."""

from collections.abc import Callable
from typing import Any, TypeAlias

from pydantic_core import from_json

from service.limits import Limits
from service.parsing import Request, decode_json, parse_batch
from worker.records import NewJob, to_json

Parser: TypeAlias = Callable[[Any, Limits], Request]


def new_job(parse: Parser, body: bytes, limits: Limits) -> NewJob:
    return _for_queue(parse(decode_json(body, limits), limits))


def new_batch(body: bytes, limits: Limits) -> list[NewJob]:
    return [_for_queue(request) for request in parse_batch(decode_json(body, limits), limits)]


def understood_job(parse: Parser, body: bytes, limits: Limits) -> str:
    return to_json(parse(decode_json(body, limits), limits).document())


def understood_batch(body: bytes, limits: Limits) -> str:
    requests = parse_batch(decode_json(body, limits), limits)
    return to_json({"problems": [request.document() for request in requests]})


def stored_request(name: str | None, stored: str) -> str:
    """What `NewJob.of` stored, as the request that `validate_only` gives."""
    parts = from_json(stored)
    gain = {} if parts["K"] is None else {"K": parts["K"]}
    return to_json({"name": name} | parts["problem"] | gain | parts["settings"])


def _for_queue(request: Request) -> NewJob:
    return NewJob.of(request.name, request.problem, request.settings, request.K)
