"""A client that holds every answer to the OpenAPI document, and a few requests to send with it."""

import json

import httpx
import schemathesis

from service.request_schema import EXAMPLE
from tests.stack import PATIENCE

WAIT = {"Prefer": "wait=60"}
OPTIMUM = 7.357414
"""J* of `EXAMPLE`."""
ENDLESS = EXAMPLE | {
    "method": "goldstein",
    "options": {"schedule": "constant", "delta": 1e-9},
    "time_limit": 600,
}
"""Steps so short that it runs until it is stopped."""


def connect(url, key=None):
    schema = schemathesis.openapi.from_url(f"{url}/openapi.json")

    def conforms(response):
        response.read()
        if "json" in response.headers.get("content-type", "") and response.content:
            json.loads(response.text, parse_constant=_not_json)
        if response.is_error:
            assert response.headers["content-type"] == "application/problem+json"
        request = response.request
        if operation := schema.find_operation_by_path(request.method, request.url.path):
            assert str(response.status_code) in operation.definition.raw["responses"]
            operation.validate_response(response)

    headers = {"Authorization": f"Bearer {key}"} if key else {}
    hooks = {"response": [conforms]}
    return httpx.Client(
        base_url=url, headers=headers, timeout=PATIENCE, trust_env=False, event_hooks=hooks
    )


def _not_json(constant):
    raise AssertionError(f"the response holds {constant}")


def submit(client, body=EXAMPLE, **headers):
    """The path of a newly queued job."""
    response = client.post("/synthesize", json=body, headers=headers)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def solve(client, body, route="/synthesize"):
    """The job, once it has ended."""
    response = client.post(route, json=body, headers=WAIT)
    assert response.status_code == 200, response.text
    return response.json()


def faults(response):
    """The details of a 422, by pointer."""
    assert response.status_code == 422, response.text
    return {fault["pointer"]: fault["detail"] for fault in response.json()["errors"]}
