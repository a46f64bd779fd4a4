"""Data folders that releases wrote, and what the service answered then. Never regenerate one.

Each is named for the newest format of certificate in it.
"""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from solvers import verify_certificate
from tests.stack import Stack
from tests.system.calls import Caller
from tests.worker.jobs import OPTIMUM

SETTINGS = {"HINF_RETENTION_SECONDS": "3e9", "HINF_LEASE_SECONDS": "2"}


def as_far_as(then, now):
    """`now`, without the fields that have been added since `then`."""
    if isinstance(then, dict):
        return {name: as_far_as(value, now[name]) for name, value in then.items()}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(then, now, strict=True)]
    return now


@contextmanager
def reopened(name, folder):
    """A caller and the saved answers, once each has been given again and a worker has started."""
    saved, key = Path(__file__).with_name(name), name.replace("_", "-")
    shutil.copytree(saved / "store", folder / "store")
    answers = json.loads((saved / "answers.json").read_text("utf-8"))
    with (
        Stack(SETTINGS | {"HINF_API_KEYS": key}, data_dir=folder) as stack,
        Caller(stack.start_api(), key) as caller,
    ):
        for path, answer in answers.items():
            assert as_far_as(answer, caller.read(path)) == answer
        stack.start_workers()
        yield caller, answers


def test_saved_jobs_read_as_they_did_and_unfinished_ones_are_finished(tmp_path):
    with reopened("format_1", tmp_path) as (caller, answers):
        jobs = answers["/jobs"]["jobs"]
        assert len({job["status"] for job in jobs}) == 5
        for job in jobs:
            if job["finished_at"] is None:
                path = f"/jobs/{job['id']}"
                assert caller.end(path)["result"]["J"] == pytest.approx(OPTIMUM, rel=2e-6)
                assert verify_certificate(caller.read(f"{path}/certificate")) == []


@pytest.mark.slow
def test_so_do_those_with_controllers_loops_goals_and_ranges(tmp_path):
    """Each request is there twice, under one name: solved, and still queued."""
    with reopened("format_4", tmp_path) as (caller, answers):
        jobs = answers["/jobs"]["jobs"]
        solved = {job["name"]: f"/jobs/{job['id']}" for job in jobs if job["finished_at"]}
        queued = {job["name"]: f"/jobs/{job['id']}" for job in jobs if not job["finished_at"]}
        proofs = {name: answers[f"{path}/certificate"] for name, path in solved.items()}
        assert {proof["format"] for proof in proofs.values()} == {1, 2, 3, 4}
        for name, proof in proofs.items():
            assert verify_certificate(proof) == []
            assert "<img" in caller.get(f"{solved[name]}/report").raise_for_status().text
            assert caller.end(queued[name])["result"]["J"] >= proof["lower_bound"]
            again = caller.read(f"{queued[name]}/certificate")
            assert again["problem"].keys() >= proof["problem"].keys()
            assert again["upper_bound"] and verify_certificate(again) == []
