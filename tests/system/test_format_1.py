"""A data folder that format 1 wrote, and what the service answered then. Never regenerate it."""

import json
import shutil
from pathlib import Path

import pytest

from solvers import verify_certificate
from tests.stack import Stack
from tests.system.calls import Caller
from tests.worker.jobs import OPTIMUM

SAVED = Path(__file__).with_name("format_1")
ANSWERS = json.loads((SAVED / "answers.json").read_text("utf-8"))
KEY = "format-1"
SETTINGS = {"HINF_API_KEYS": KEY, "HINF_RETENTION_SECONDS": "3e9", "HINF_LEASE_SECONDS": "2"}


def as_far_as(then, now):
    """`now`, without the fields that have been added since `then`."""
    if isinstance(then, dict):
        return {name: as_far_as(value, now[name]) for name, value in then.items()}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(then, now, strict=True)]
    return now


def test_saved_jobs_read_as_they_did_and_unfinished_ones_are_finished(tmp_path):
    shutil.copytree(SAVED / "store", tmp_path / "store")
    jobs = ANSWERS["/jobs"]["jobs"]
    assert len({job["status"] for job in jobs}) == 5

    with Stack(SETTINGS, data_dir=tmp_path) as stack, Caller(stack.start_api(), KEY) as caller:
        for path, answer in ANSWERS.items():
            assert as_far_as(answer, caller.read(path)) == answer

        stack.start_workers()
        for job in jobs:
            if job["finished_at"] is None:
                path = f"/jobs/{job['id']}"
                assert caller.end(path)["result"]["J"] == pytest.approx(OPTIMUM, rel=2e-6)
                assert verify_certificate(caller.read(f"{path}/certificate")) == []
