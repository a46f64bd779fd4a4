"""The public routes, and the OpenAPI document that describes them."""

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from hinf.supervisor import local_service
from service.request_schema import EXAMPLE
from solvers import METHODS
from solvers.request.fields import Request
from tests.service.calls import WAIT, connect
from tests.stack import PATIENCE

SUBMITTING = {"validate_only", "idempotency-key"}
ROUTES = {
    "POST /synthesize": SUBMITTING | {"prefer"},
    "POST /evaluate": SUBMITTING | {"prefer"},
    "POST /norm": SUBMITTING | {"prefer"},
    "POST /batches": SUBMITTING,
    "GET /batches/{batch_id}": set(),
    "GET /jobs": {"status", "limit", "cursor"},
    "GET /jobs/{job_id}": {"prefer"},
    "DELETE /jobs/{job_id}": set(),
    "POST /jobs/{job_id}/cancel": {"prefer"},
    "GET /jobs/{job_id}/trace": {"after", "limit"},
    "GET /jobs/{job_id}/certificate": set(),
    "GET /jobs/{job_id}/request": set(),
    "GET /jobs/{job_id}/report": set(),
    "GET /methods": set(),
    "GET /health": set(),
    "GET /ready": set(),
    "GET /metrics": set(),
}
FIELDS = {
    "Problem": "A B Q R B1 C1 D11 D12 C2 D21 K0 time sample_time mask gain_limit plants name "
    "method options tolerance target time_limit max_iterations seed trace_gains "
    + " ".join(Request.model_fields),
    "JobDocument": "id name kind batch status attempts created_at started_at finished_at "
    "progress result error",
    "Result": "K J method stop_reason iterations evaluations seconds peak_frequency norms "
    "stationarity rollouts warnings certificate controller order time sample_time pid orders goals "
    "margins advice gentler worst_case dead_time",
    "Bounds": "upper_bound lower_bound gap optimal",
    "Progress": "iteration J K lower_bound",
    "TraceRow": "iteration J direction_norm delta epsilon step evaluations seconds K",
    "Trace": "iterations next attempt",
    "JobList": "jobs next",
    "Batch": "id jobs counts",
    "Refusal": "type title status detail errors",
}
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def api():
    """A service of its own, on which no generated request can run for long."""
    with local_service(env={"HINF_MAX_TIME_LIMIT": "0.5"}) as url, connect(url) as client:
        yield client


@pytest.fixture(scope="module")
def document(api):
    return api.get("/openapi.json").json()


@pytest.fixture(scope="module")
def described(api):
    return schemathesis.openapi.from_url(str(api.base_url.join("/openapi.json")))


def test_the_public_routes_and_their_parameters_stay(document):
    assert {
        f"{method.upper()} {path}": {
            parameter["name"]
            for parameter in operation.get("parameters", [])
            if parameter["in"] != "path"
        }
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    } == ROUTES


@pytest.mark.parametrize("model", FIELDS)
def test_the_public_fields_stay(document, model):
    assert set(document["components"]["schemas"][model]["properties"]) == set(FIELDS[model].split())


def test_each_methods_options_are_typed(document):
    schemas = document["components"]["schemas"]
    choices = schemas["Problem"]["properties"]["options"]["anyOf"]
    typed = [schemas[choice["$ref"].rpartition("/")[2]]["properties"] for choice in choices]
    assert list(map(set, typed)) == [set(m.options.model_fields) for m in METHODS.values()]


@pytest.mark.parametrize(
    ("route", "model"),
    [
        ("/synthesize", "Problem"),
        ("/evaluate", "Evaluation"),
        ("/norm", "NormOf"),
        ("/batches", "Problems"),
    ],
)
def test_the_examples_work(api, document, route, model):
    (example,) = document["components"]["schemas"][model]["examples"]
    accepted = api.post(route, json=example).json()
    for job in accepted.get("jobs", [accepted["id"]]):
        assert api.get(f"/jobs/{job}", headers=WAIT).json()["status"] == "succeeded"


def test_a_wrong_route_or_method_is_a_problem_document_too(api):
    assert api.get("/job").json()["status"] == 404
    refused = api.put("/jobs/x")
    assert (refused.json()["status"], refused.headers["Allow"]) == (405, "DELETE, GET")


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_generated_requests_find_no_5xx_and_no_answer_outside_the_schema(api, described, route):
    method, path = route.split()
    batch = api.post("/batches", json={"problems": [EXAMPLE]}).json()
    real = {"batch_id": batch["id"], "job_id": batch["jobs"][0]}
    operation = described[path][method]
    modes = schemathesis.GenerationMode
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes])

    @settings(max_examples=15, suppress_health_check=list(HealthCheck))
    @given(cases, st.booleans())
    def holds(case, existing):
        if existing and case.path_parameters:
            case.path_parameters = {name: real[name] for name in case.path_parameters}
        case.call_and_validate(checks=CHECKS, timeout=PATIENCE)

    holds()
