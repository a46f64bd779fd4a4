"""What keeps a service without keys up: the guard on other sites, the limits, and recovery."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from pydantic import SecretStr

from service.access import Keys
from service.limits import Limits
from service.plain import is_plain
from service.request_schema import EXAMPLE
from tests.service.calls import WAIT, connect, faults, submit
from tests.stack import Stack, eventually

BODY_BYTES = 2**21
ENV = {
    "HINF_ALLOWED_HOSTS": "Lab.example",
    "HINF_MAX_BODY_BYTES": str(BODY_BYTES),
    "HINF_MAX_BATCH_PROBLEMS": "50",
    "HINF_MAX_UPLOAD_SECONDS": "2",
}


def stable_plant(states):
    A = np.random.default_rng(0).integers(-9, 9, (states, states)) / 1000
    return {"A": A.tolist(), "B": [1] * states, "C1": [1] * states}


SLOW_TO_CHECK = {"problems": [stable_plant(300) | {"plants": [{}] * 32, "K0": [0] * 300}] * 2}


@pytest.fixture(scope="module")
def guarded():
    with Stack(ENV, store_memory_mib=16) as stack:
        stack.client = stack.enter_context(connect(stack.start_api()))
        stack.api_process = psutil.Process(stack.api.process.pid)
        yield stack


@pytest.fixture
def api(guarded):
    guarded.redis.flushall()
    return guarded.client


def status_of_unfinished(api, headers, start=b""):
    """The answer to a request whose body never ends."""
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as peer:
        peer.sendall(f"POST /synthesize HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n".encode())
        peer.sendall(start)
        return int(peer.recv(12).split()[1])


def checkers(stack):
    children = stack.api_process.children(recursive=True)
    return [child for child in children if "anyio.to_process" in child.cmdline()]


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:8000", None, 202),
        ("[::1]:8000", "http://[::1]:8000", 202),
        ("lab.example", "https://lab.example", 202),
        ("other.example:8000", None, 403),
        ("localhost.other.example", None, 403),
        ("127.0.0.1.other.example", "http://127.0.0.1.other.example", 403),
        ("localhost:8000", "http://other.example", 403),
        ("localhost:8000", "http://localhost:9000", 403),
        ("localhost:8000", "null", 403),
    ],
)
def test_another_sites_host_or_origin_is_refused(api, host, origin, status):
    headers = {"Host": host} | ({"Origin": origin} if origin else {})
    assert api.post("/synthesize", json=EXAMPLE, headers=headers).status_code == status
    assert api.get("/health", headers=headers).status_code == 200


def test_a_list_of_no_keys_does_not_open_the_service():
    with pytest.raises(ValueError, match="lists no key"):
        Keys(SecretStr(" , "))


def test_a_body_is_taken_up_to_its_limit_and_refused_past_it(api):
    body = json.dumps(EXAMPLE).rjust(BODY_BYTES)
    assert api.post("/synthesize", content=body).status_code == 202
    refused = api.post("/synthesize", content=body + " ")
    assert refused.status_code == 413 and "HINF_MAX_BODY_BYTES" in refused.json()["detail"]


def test_an_oversized_body_is_refused_before_it_ends(api):
    assert status_of_unfinished(api, f"Content-Length: {2**40}") == 413
    chunk = b"ffffffff\r\n" + b" " * (BODY_BYTES + 1)
    assert status_of_unfinished(api, "Transfer-Encoding: chunked", chunk) == 413


def test_a_body_that_stops_arriving_is_given_up(api):
    assert status_of_unfinished(api, "Content-Length: 100", b"{") == 408


def test_sizes_past_a_limit_are_refused_by_its_name(api):
    assert "HINF_MAX_STATES" in faults(api.post("/synthesize", json=stable_plant(501)))["/A"]
    batch = api.post("/batches", json={"problems": [EXAMPLE] * 51})
    assert "HINF_MAX_BATCH_PROBLEMS" in faults(batch)["/problems"]


def test_a_large_check_holds_up_nobody_and_fails_alone(guarded, api):
    large = stable_plant(200)
    submit(api, large)
    (checker,) = checkers(guarded)
    idle = checker.cpu_times().user
    with ThreadPoolExecutor(1) as pool:
        stuck = pool.submit(api.post, "/batches", json=SLOW_TO_CHECK)
        eventually(lambda: checker.cpu_times().user > idle + 0.05)
        checker.suspend()  # as if in one endless call of LAPACK
        try:
            assert api.get(submit(api)).status_code == 200
            assert api.get(submit(api, large)).status_code == 200
            assert not stuck.done()
        finally:
            checker.kill()
        assert stuck.result().status_code == 503


def test_a_check_that_takes_too_long_is_stopped_however_short_its_body(guarded):
    lags = [[f"1/(s+{k})^75" for k in row] for row in ((1, 2), (2, 1))]
    with connect(guarded.start_api({"HINF_MAX_CHECK_SECONDS": "0.1"})) as api:
        for body in (SLOW_TO_CHECK, {"problems": [{"G": lags, "W1": 1}]}):
            assert "HINF_MAX_CHECK_SECONDS" in faults(api.post("/batches", json=body))[""]
        submit(api)


@pytest.mark.parametrize(
    ("fields", "plain"),
    [
        ({"K0": [[1, 2.5]], " Time_Limit": 3, "options": {"restarts": 2}}, True),
        ({"plants": [{"a": 1}, {"B": 2}], "mask": [1, 0]}, True),
        ({"plants": [{"a": 1}, {"g": "1/s"}]}, False),
        ({"plants": {"delay": 400}}, False),
        ({"K": [["1/(s+1)^75"]]}, False),
        ({"goals": [{"kind": "gain", "weight": "1/(s+1)^75"}]}, False),
        ({"a field of tomorrow": 1}, False),
    ],
)
def test_only_matrices_and_settings_are_checked_in_the_apis_own_process(fields, plain):
    for body in (EXAMPLE | fields, {"problems": [EXAMPLE, EXAMPLE | fields]}):
        assert is_plain(json.dumps(body).encode(), Limits()) is plain


def test_while_the_store_is_down_submitting_is_a_503_and_nothing_is_lost(guarded, api):
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(api.post, "/synthesize", json=EXAMPLE, headers=WAIT)
        eventually(lambda: api.get("/jobs").json()["jobs"])
        guarded.stop_store()
        try:
            refused = api.post("/synthesize", json=EXAMPLE)
            assert refused.status_code == 503 and refused.headers["Retry-After"]
            assert [api.get(path).status_code for path in ("/ready", "/health")] == [503, 200]
            assert "hinf_store_up 0" in api.get("/metrics").text
            assert waiting.result().status_code == 202
        finally:
            guarded.start_store()
    assert api.get(waiting.result().headers["Location"]).json()["status"] == "queued"
    submit(api)


def test_a_full_store_takes_jobs_again_once_there_is_room(guarded, api):
    job = submit(api)
    guarded.redis.setrange("ballast", 16 * 2**20, "x")
    refused = api.post("/synthesize", json=EXAMPLE)
    assert refused.status_code == 503 and "full" in refused.json()["detail"]
    assert api.get(job).status_code == 200 and api.delete(job).status_code == 204
    guarded.redis.delete("ballast")
    eventually(lambda: api.post("/synthesize", json=EXAMPLE).status_code == 202)
