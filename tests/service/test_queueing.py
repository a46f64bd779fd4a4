"""What is queued, and for whom. There is no worker here, so a job stays as it was accepted."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.request_schema import EXAMPLE, EXAMPLE_GAIN
from tests.service.calls import connect, faults, submit
from tests.stack import Stack

KEYS = ("first-secret", "second-secret")
QUEUE = 12


@pytest.fixture(scope="module")
def keyed():
    env = {"HINF_API_KEYS": ", ".join(KEYS), "HINF_MAX_QUEUED_JOBS": str(QUEUE)}
    with Stack(env | {"HINF_LOG_LEVEL": "debug"}) as stack:
        url = stack.start_api()
        stack.clients = [stack.enter_context(connect(url, key)) for key in (*KEYS, None)]
        yield stack


@pytest.fixture
def api(keyed):
    keyed.redis.flushall()
    return keyed.clients[0]


@pytest.fixture
def other(keyed):
    return keyed.clients[1]


@pytest.fixture
def stranger(keyed):
    return keyed.clients[2]


def listed(client, **query):
    return [job["id"] for job in client.get("/jobs", params=query).json()["jobs"]]


def batch_of(client, count, **headers):
    return client.post("/batches", json={"problems": [EXAMPLE] * count}, headers=headers)


def test_validating_queues_nothing_and_shows_the_request_as_understood(api):
    typed, dry = EXAMPLE | {"B": [1, 0, -1], "Method": "GS"}, {"validate_only": "true"}
    understood = api.post("/synthesize", json=typed, params=dry).json()
    assert (understood["B"], understood["method"], understood["seed"]) == (EXAMPLE["B"], "gs", 0)
    batch = api.post("/batches", json={"problems": [typed]}, params=dry).json()
    assert batch == {"problems": [understood]}
    evaluation = api.post("/evaluate", json=typed | {"k": EXAMPLE_GAIN[0]}, params=dry).json()
    assert evaluation == understood | {"K": EXAMPLE_GAIN}
    assert "validate_only?" in faults(api.post("/synthesize?validateOnly=1", json=typed))[""]
    assert listed(api) == []


def test_a_wait_in_the_query_is_pointed_to_its_header(api):
    assert "Prefer: wait" in faults(api.post("/synthesize?wait=30", json=EXAMPLE))[""]


@pytest.mark.parametrize("prefer", ["wait=0.05", "respond-async, WAIT = 0", "wait=soon", "wait=-9"])
def test_a_wait_that_runs_out_or_makes_no_sense_still_accepts_the_job(api, prefer):
    assert api.get(submit(api, Prefer=prefer)).json()["status"] == "queued"


def test_the_list_is_newest_first_and_pages_past_deletions_and_arrivals(api):
    ids = batch_of(api, 5).json()["jobs"][::-1]
    first = api.get("/jobs?status=&limit=2&cursor=").json()
    api.delete(f"/jobs/{ids[1]}")
    submit(api)
    rest = api.get("/jobs", params={"cursor": first["next"], "limit": 3}).json()
    assert [job["id"] for job in first["jobs"] + rest["jobs"]] == ids
    assert rest["next"] is None


@pytest.mark.parametrize("query", ["status=done", "limit=0", "cursor=²", "state=failed"])
def test_a_query_that_makes_no_sense_is_refused_by_name(api, query):
    assert query.partition("=")[0] in faults(api.get(f"/jobs?{query}"))[""]


def test_a_batch_and_the_list_follow_their_jobs_status(api):
    accepted = batch_of(api, 3)
    ids = accepted.json()["jobs"]
    job = api.post(f"/jobs/{ids[1]}/cancel").json()
    assert (job["status"], job["batch"]) == ("cancelled", accepted.json()["id"])
    counts = api.get(accepted.headers["Location"]).json()["counts"]
    assert counts == {"queued": 2, "running": 0, "succeeded": 0, "failed": 0, "cancelled": 1}
    assert listed(api, status="Cancelled") == [ids[1]]


def test_a_batch_with_one_fault_queues_nothing(api):
    response = api.post("/batches", json={"problems": [EXAMPLE, EXAMPLE | {"R": 0}]})
    assert list(faults(response)) == ["/problems/1/R"]
    assert listed(api) == []


def test_a_full_queue_refuses_whole_batches_until_there_is_room(api):
    first = submit(api, **{"Idempotency-Key": "a"})
    refused = batch_of(api, QUEUE)
    assert (refused.status_code, len(listed(api))) == (429, 1)
    assert "HINF_MAX_QUEUED_JOBS" in refused.json()["detail"] and refused.headers["Retry-After"]
    assert batch_of(api, QUEUE - 1).status_code == 202
    assert api.post("/synthesize", json=EXAMPLE).status_code == 429
    assert submit(api, **{"Idempotency-Key": "a"}) == first
    api.delete(first)
    submit(api)


def test_concurrent_repeats_of_an_idempotency_key_give_one_job(api):
    key = {"Idempotency-Key": "a"}
    with ThreadPoolExecutor(8) as pool:
        jobs = set(pool.map(lambda _: submit(api, **key), range(8)))
    assert jobs == {submit(api, EXAMPLE | {"R": "1"}, **key)}
    changed = api.post("/synthesize", json=EXAMPLE | {"seed": 1}, headers=key)
    assert "another request" in faults(changed)[""]
    assert len(listed(api)) == 1


def test_an_idempotency_key_covers_a_batch(api):
    key = {"Idempotency-Key": "a"}
    assert batch_of(api, 2, **key).json() == batch_of(api, 2, **key).json()
    assert batch_of(api, 3, **key).status_code == 422


def test_a_key_sees_nothing_of_anothers(api, other):
    job = submit(api, **{"Idempotency-Key": "a"})
    answers = [other.get(job + part) for part in ("", "/trace", "/certificate")]
    answers += [other.post(f"{job}/cancel"), other.delete(job)]
    assert {answer.text for answer in answers} == {other.get("/jobs/none").text}
    assert other.get(batch_of(api, 1).headers["Location"]).status_code == 404
    assert listed(other) == []
    assert submit(other, **{"Idempotency-Key": "a"}) != job
    assert api.get(job).json()["status"] == "queued"


@pytest.mark.parametrize("offered", [b"", b"Bearer", b"Bearer first", b"Basic x", b"Bearer \xff"])
def test_only_the_probes_answer_without_a_key(stranger, offered):
    paths = stranger.get("/openapi.json").json()["paths"]
    statuses = {
        (method, path): stranger.request(method, path, headers={"Authorization": offered})
        for path in paths
        for method in paths[path]
    }
    answered = {path for (_, path), answer in statuses.items() if answer.status_code != 401}
    assert answered == {"/health", "/ready"}
    assert statuses["get", "/jobs"].headers["WWW-Authenticate"] == "Bearer"


def test_with_keys_any_host_name_will_do(api):
    assert api.get("/jobs", headers={"Host": "hinf.example"}).status_code == 200


def test_no_key_is_stored_or_logged(keyed, api, stranger):
    job = submit(api).rpartition("/")[2]
    stranger.get("/jobs", headers={"Authorization": "Bearer mistyped-secret"})
    files = [path.read_bytes() for path in keyed.folder.rglob("*") if path.is_file()]
    assert job in json.dumps(keyed.log())
    assert sum(job.encode() in content for content in files) >= 2
    assert not any(b"-secret" in content for content in files)


def test_without_a_worker_the_service_is_alive_but_not_ready(stranger):
    assert stranger.get("/health").status_code == 200
    assert "No worker" in stranger.get("/ready").json()["detail"]


def test_the_metrics_count_what_happened(api):
    api.post(f"/jobs/{batch_of(api, 3).json()['jobs'][0]}/cancel")
    families = text_string_to_metric_families(api.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert values.items() >= {
        (("hinf_store_up",), 1),
        (("hinf_workers",), 0),
        (("hinf_jobs_queued",), 2),
        (("hinf_jobs_running",), 0),
        (("hinf_jobs_submitted_total",), 3),
        (("hinf_job_retries_total",), 0),
        (("hinf_jobs_ended_total", "cancelled"), 1),
        (("hinf_job_waiting_seconds_count",), 0),
        (("hinf_job_solving_seconds_count",), 0),
    }
