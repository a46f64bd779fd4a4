"""From a request over HTTP to a proved gain."""

import json
import re

import numpy as np
import pytest

from service.in_process import run_job
from service.parsing import parse_evaluation, parse_request
from service.request_schema import EXAMPLE, EXAMPLE_GAIN
from solvers import METHODS, verify_certificate
from tests import corpus
from tests.service.calls import OPTIMUM, WAIT, faults, solve
from tests.solvers.certificate.cases import slicot_norm

AWKWARD, EDGE = corpus.cases("awkward"), corpus.cases("edge")
HOPELESS = {"A": [[0, 1], [0, 0]], "B": [0, 1], "C2": [1, 0], "Q": [[1, 0], [0, 1]], "R": 1}
HOPELESS |= {"time": "continuous", "time_limit": 0.2}
"""No static gain on its position stabilizes a double integrator."""


def certificate_of(api, job):
    return api.get(f"/jobs/{job['id']}/certificate").json()


@pytest.mark.corpus
@pytest.mark.parametrize("method", ["gs", "auto"])
@pytest.mark.parametrize("name", corpus.names("paper"))
def test_the_papers_problems_reach_a_gap_that_the_independent_checker_accepts(api, name, method):
    body = corpus.request("paper", name) | {"method": method}
    job = solve(api, body)
    certificate = certificate_of(api, job)
    assert job["result"]["stop_reason"] == "optimal"
    assert 1 - certificate["lower_bound"] / certificate["upper_bound"] <= 1e-6
    assert certificate["K"] == job["result"]["K"]
    assert not corpus.independent_faults(body, certificate)


@pytest.mark.corpus
@pytest.mark.parametrize("name", AWKWARD)
def test_each_awkward_request_gets_its_stated_answer(api, name):
    case = AWKWARD[name]
    if "J" in case:
        result = solve(api, case["request"])["result"]
        assert result["J"] == pytest.approx(case["J"], rel=2e-6, abs=0)
    else:
        detail = faults(api.post("/synthesize", json=case["request"]))[case["pointer"]]
        assert all(mention in detail for mention in case["mentions"])
        assert name != "wrong-sign" or "edge of stability" not in detail


@pytest.mark.corpus
@pytest.mark.parametrize("name", EDGE)
def test_each_loop_near_the_edge_gets_its_right_answer(api, name):
    case = EDGE[name]
    response = api.post(case["route"], json=case["request"], headers=WAIT)
    job = response.json()
    if "J" in case:
        assert job["result"]["J"] == pytest.approx(case["J"], rel=1e-6)
        assert case["J"] < job["result"]["certificate"]["upper_bound"]
    elif "warns" in case:
        assert job["result"]["time"] == "discrete"
        assert any(case["warns"] in warning for warning in job["result"]["warnings"])
    else:  # J is infinite. Rounding decides whether the check or the worker finds that out.
        refusal = job if response.status_code == 422 else job["error"]
        assert "edge of stability: its pole at" in refusal["detail"]
        assert not job.get("result")


def test_a_submission_is_accepted_and_followed_to_a_proved_optimum(api):
    accepted = api.post("/synthesize", json=EXAMPLE)
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert int(accepted.headers["Retry-After"]) > 0
    job = api.get(accepted.headers["Location"], headers=WAIT).json()
    assert (job["status"], job["name"], job["attempts"]) == ("succeeded", EXAMPLE["name"], 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"]["J"] == pytest.approx(OPTIMUM, rel=1e-6)
    assert job["result"]["certificate"]["optimal"]
    assert verify_certificate(certificate_of(api, job)) == []


@pytest.mark.parametrize(
    "media_type",
    [None, "text/plain", "application/x-www-form-urlencoded", "multipart/form-data", "a/b; c"],
)
def test_the_content_type_is_not_believed(api, media_type):
    headers = {"Content-Type": media_type} if media_type else {}
    body = json.dumps(EXAMPLE).encode("utf-16")
    response = api.post("/synthesize?validate_only=true", content=body, headers=headers)
    assert response.json()["A"] == EXAMPLE["A"]


def test_a_refusal_can_quote_half_a_surrogate_pair(api):
    body = json.dumps(EXAMPLE | {"options": {"\ud800": 1}})
    assert list(faults(api.post("/synthesize", content=body))) == ["/options/\\ud800"]


def test_every_field_of_the_general_problem_reaches_the_solver(api):
    body = {
        "time": "continuous",
        "sample_time": 0.1,
        "plants": [{"A": [[a, 1], [0.5, -1]]} for a in (0.5, 1)],
        "B": [[1, 0], [0, 1]],
        "B1": [1, 1],
        "C1": [[1, 0], [0, 1], [0, 0]],
        "D12": [[0, 0], [0, 0], [0.1, 0.1]],
        "D11": [0, 0, 0.01],
        "C2": [[1, 0], [0, 2]],
        "D21": [0.01, 0],
        "mask": [[1, 0], [0, 1]],
        "gain_limit": 3,
        "max_iterations": 20,
    }
    job = solve(api, body)
    (first, upper), (lower, second) = job["result"]["K"]
    assert upper == lower == 0 and max(abs(first), abs(second)) <= 3
    assert job["result"]["J"] == max(job["result"]["norms"])
    here, _ = run_job(parse_evaluation(body | {"K": job["result"]["K"]}))
    assert here["result"]["norms"] == pytest.approx(job["result"]["norms"], rel=1e-9)


def test_a_gain_that_the_user_brings_is_certified_as_it_is(api):
    job = solve(api, EXAMPLE | {"K": EXAMPLE_GAIN}, "/evaluate")
    result, bounds = job["result"], job["result"]["certificate"]
    assert (job["kind"], result["K"], bounds["optimal"]) == ("evaluate", EXAMPLE_GAIN, False)
    assert bounds["lower_bound"] <= OPTIMUM < result["J"] < bounds["upper_bound"]
    assert verify_certificate(certificate_of(api, job)) == []


def test_a_job_that_finds_no_gain_fails_with_a_reason_and_no_certificate(api):
    job = solve(api, HOPELESS)
    assert (job["status"], job["result"]) == ("failed", None)
    assert job["error"]["code"] == "synthesis_failed"
    assert api.get(f"/jobs/{job['id']}/certificate").status_code == 404
    here, result = run_job(parse_request(HOPELESS))
    assert (here["status"], here["error"]["code"], result) == ("failed", "synthesis_failed", None)


def test_a_job_in_process_ends_in_the_same_document(api):
    body = EXAMPLE | {"method": "gs", "seed": 5, "max_iterations": 5}
    served, (here, result) = solve(api, body), run_job(parse_request(body))
    assert here["result"] == result.document()
    for job in (served, here):
        del job["id"], job["created_at"], job["started_at"], job["finished_at"]
        del job["result"]["seconds"], job["progress"]["J"]
    assert here == served


def test_every_method_is_listed_with_its_options(api):
    listed = {method["name"]: method for method in api.get("/methods").json()["methods"]}
    assert list(listed) == list(METHODS)
    assert listed["model_free_ns"]["options"]["properties"]["window"]["type"] == "integer"


SPRING = {"A": [[0, 1], ["-k/m", "-c/m"]], "B": [[0], ["1/m"]], "Q": [[1, 0], [0, 1]], "R": 1}
SPRING |= {"time": "continuous", "parameters": {"m": [0.8, 1.2], "k": [2, 6], "c": 0.1}}


def test_a_design_over_ranges_has_its_worst_case_and_a_proof_for_them_all(api):
    job = solve(api, SPRING | {"gain_limit": 10, "max_iterations": 30})
    result, certificate = job["result"], certificate_of(api, job)
    assert certificate["format"] == 4 and verify_certificate(certificate) == []

    def norm(m, k):
        plant = {"A": [[0, 1], [-k / m, -0.1 / m]], "B": [[0], [1 / m]], "parameters": None}
        return slicot_norm(SPRING | plant, np.array(result["K"]))

    assert norm(**result["worst_case"]) == pytest.approx(result["J"], rel=1e-6)
    grid = [norm(m, k) for m in (0.8, 1, 1.2) for k in (2, 4, 6)]
    assert max(grid) <= result["J"] * (1 + 1e-6) < certificate["upper_bound"]


def test_a_gain_that_is_unstable_in_a_part_of_the_ranges_fails_with_a_point_there(api):
    """It takes 3 from the stiffness."""
    job = solve(api, SPRING | {"K": [[-3, 1]]}, "/evaluate")
    assert job["status"] == "failed" and job["result"] is None
    assert 2 <= float(re.search(r"unstable at .*k = ([\d.]+)", job["error"]["detail"])[1]) <= 3
