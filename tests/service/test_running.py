"""Following, stopping and deleting a job that runs."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.request_schema import EXAMPLE
from solvers import verify_certificate
from tests.service.calls import ENDLESS, WAIT, solve, submit
from tests.stack import eventually

CSV = {"Accept": "text/csv"}


@pytest.fixture
def running(api):
    job = submit(api, ENDLESS)
    eventually(lambda: (api.get(job).json()["progress"] or {}).get("iteration"))
    yield job
    api.delete(job)


@pytest.fixture(scope="module")
def trace(api):
    """The path of a finished trace of 1,101 rows, which is more than one page."""
    job = solve(api, ENDLESS | {"max_iterations": 1100, "trace_gains": True})
    return f"/jobs/{job['id']}/trace"


def test_a_running_job_shows_its_progress_and_its_trace_but_no_certificate(api, running):
    job = api.get(running, headers={"Prefer": "wait=0.1"}).json()
    assert (job["status"], job["result"], job["finished_at"]) == ("running", None, None)
    page = api.get(f"{running}/trace").json()
    assert page["next"] == page["iterations"][-1]["iteration"]
    assert job["progress"]["J"] < page["iterations"][0]["J"]
    assert api.get(f"{running}/certificate").status_code == 409


def test_a_cancelled_job_keeps_its_best_gain_and_stays_as_it_is(api, running):
    seen = api.get(running).json()["progress"]["J"]
    job = api.post(f"{running}/cancel", headers=WAIT).json()
    assert job["status"] == job["result"]["stop_reason"] == "cancelled"
    assert job["result"]["J"] <= seen * (1 + 1e-9)
    assert verify_certificate(api.get(f"{running}/certificate").json()) == []
    assert api.post(f"{running}/cancel").json() == job


def test_a_deleted_job_is_gone_from_every_route(api, running):
    assert api.delete(running).status_code == 204
    answers = [api.get(running + part) for part in ("", "/trace", "/certificate")]
    answers += [api.post(f"{running}/cancel"), api.delete(running)]
    assert {answer.status_code for answer in answers} == {404}


def test_more_waiters_than_threads_or_connections_hold_nothing_up(api, running):
    """One of them could only end by the cancellation, which has to get past them all."""
    with ThreadPoolExecutor(80) as pool:
        waiters = [pool.submit(api.get, running, headers=WAIT) for _ in range(80)]
        assert solve(api, EXAMPLE)["status"] == "succeeded"
        assert not any(waiter.done() for waiter in waiters)
        api.post(f"{running}/cancel")
        assert {waiter.result().json()["status"] for waiter in waiters} == {"cancelled"}


def test_paging_a_trace_gives_each_row_once(api, trace):
    iterations, after = [], ""
    while after is not None:
        page = api.get(trace, params={"after": after, "limit": 367}).json()
        iterations += [row["iteration"] for row in page["iterations"]]
        after = page["next"]
    assert iterations == list(range(1101))


def test_csv_holds_the_whole_trace_to_the_last_digit(api, trace):
    rows = api.get(trace, params={"limit": 2000}).json()["iterations"]
    lines = list(csv.DictReader(io.StringIO(api.get(trace, headers=CSV).text)))
    for row, line in zip(rows, lines, strict=True):
        gains = {f"K_1_{j}": entry for j, entry in enumerate(row.pop("K")[0], 1)}
        assert {name: float(cell) if cell else None for name, cell in line.items()} == row | gains


def test_csv_takes_after_and_limit(api, trace):
    lines = api.get(trace, params={"after": 0, "limit": 2}, headers=CSV).text.splitlines()
    assert [line.partition(",")[0] for line in lines] == ["iteration", "1", "2"]


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("*/*", "application/json"),
        ("Text/CSV; charset=utf-8, */*", "text/csv"),
        ("application/json;q=0.5, text/csv", "text/csv"),
        ("text/csv;q=0.5, application/json", "application/json"),
    ],
)
def test_the_trace_comes_in_the_form_that_is_preferred(api, trace, accept, media_type):
    response = api.get(trace, params={"limit": 1}, headers={"Accept": accept})
    assert response.headers["Content-Type"].startswith(media_type)
