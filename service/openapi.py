"""The parts of the OpenAPI document that FastAPI cannot tell from the routes."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.documents import JobDocument
from service.errors import Refusal
from service.parsing.norm import NormOf
from service.request_schema import Evaluation, Problem, Problems

REFERENCE = "#/components/schemas/{model}"


def submission(
    body: type[BaseModel], queued: type[BaseModel], understood: type[BaseModel] | None = None
) -> dict[str, Any]:
    """The declaration of a route that reads its own body, and queues it."""
    description, answers = "With `validate_only`, the request as understood.", [understood or body]
    if queued is JobDocument:
        description += " With `Prefer: wait`, the job once it has ended."
        answers.insert(0, queued)
    headers = {
        "Location": {"description": "Where to follow it.", "schema": {"type": "string"}},
        "Retry-After": {"description": "Seconds until a look.", "schema": {"type": "integer"}},
    }
    return {
        "status_code": 202,
        "response_model": queued,
        "responses": {
            200: {"description": description, "content": _json(*answers)},
            202: {"description": "Queued.", "headers": headers},
        },
        "openapi_extra": {"requestBody": {"required": True, "content": _json(body)}},
    }


def add_schemas(app: FastAPI) -> None:
    """Add the models that routes only refer to by name, when the document is first asked for."""
    from_routes = app.openapi

    def complete() -> dict[str, Any]:
        document = from_routes()
        schemas = document["components"]["schemas"]
        if Refusal.__name__ not in schemas:
            models = (Problem, Evaluation, NormOf, Problems, Refusal)
            _, found = models_json_schema(
                [(model, "validation") for model in models], ref_template=REFERENCE
            )
            schemas |= found["$defs"]
        return document

    app.openapi = complete  # type: ignore[method-assign]  # FastAPI's documented way


def _json(*models: type[BaseModel]) -> dict[str, Any]:
    schemas = [{"$ref": REFERENCE.format(model=model.__name__)} for model in models]
    return {"application/json": {"schema": {"anyOf": schemas} if schemas[1:] else schemas[0]}}


UNDERSTOOD: dict[int | str, dict[str, Any]] = {200: {"content": _json(Problem, Evaluation)}}
"""The answer of a route that gives a stored request."""
