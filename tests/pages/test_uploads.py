"""Files from the start page, on their way to a request."""

import base64
import io
import json
from pathlib import Path

import httpx
import numpy as np
import pytest
from scipy.io import savemat

from hinf.supervisor.uploaded import read_uploaded
from service.limits import Limits
from service.pages.uploads import MOST_FILES, read_upload
from solvers import InvalidProblem
from tests.stack import PATIENCE, Stack

SCALAR = b"A = 0.5; B = 1; Q = 1; R = 2;"
KEY = {"Authorization": "Bearer mine"}


def body(files, **fields):
    encoded = {name: base64.b64encode(content).decode() for name, content in files.items()}
    return {"files": encoded, "main": next(iter(files), None)} | fields


@pytest.fixture
def read(tmp_path):
    """Beside the upload's folder lies a file that is not the visitor's."""
    (tmp_path / "private.m").write_bytes(SCALAR)
    (folder := tmp_path / "upload").mkdir()

    def read(files, **fields):
        sent = json.dumps(body(files, **fields)).encode()
        return json.loads(json.loads(read_upload(read_uploaded, folder, sent, Limits()))["request"])

    return read


def test_a_script_reaches_the_files_that_came_with_it(read):
    savemat(saved := io.BytesIO(), {"A": 0.5, "B": 1.0})
    files = {"a.m": b"load model\nrun('./costs.m');", "costs.m": b"Q = 1; R = 2;"}
    request = read(files | {"model.mat": saved.getvalue()})
    assert [np.squeeze(request[name]) for name in "ABQR"] == [0.5, 1, 1, 2]


@pytest.mark.parametrize(
    "script",
    ["run('../private.m')", "run('{}/private.m')", "cd ..\nprivate", "addpath('..'); private"],
)
def test_a_script_reaches_no_other_file(read, tmp_path, script):
    with pytest.raises(InvalidProblem) as refusal:
        read({"a.m": script.format(tmp_path).encode()})
    assert refusal.value.faults[0].pointer == "/files"


def test_tables_make_one_problem_together(read):
    request = read({f"{name}.csv": b"0.5\n" for name in "ABQR"}, main=None)
    assert [np.squeeze(request[name]) for name in "ABQR"] == [0.5] * 4


def test_the_pages_fields_say_what_the_file_leaves_open(read):
    script = b"Ad = [0 1; 0 0]; B = [0; 1]; C = [1 0]; Q = eye(2); R = 1;"
    request = read({"a.m": script}, map={"A": "Ad"}, outputs="measured")
    assert (request["A"], np.ravel(request["C2"]).tolist()) == ([[0, 1], [0, 0]], [1, 0])


@pytest.mark.parametrize(
    ("files", "fields", "pointer"),
    [
        ({}, {}, "/files"),
        ({f"{i}.m": b"" for i in range(MOST_FILES + 1)}, {}, "/files"),
        *(({name: SCALAR}, {}, "/files") for name in ["../a.m", "..", "", "a\0.m", "é" * 128]),
        ({"a.m": SCALAR}, {"main": "../private.m"}, "/main"),
        ({"a.m": SCALAR}, {"line": "twelve"}, "/line"),
        ({"a.mat": b"\0\1\2"}, {}, "/files"),
    ],
)
def test_a_bad_upload_is_refused_at_its_field(read, tmp_path, files, fields, pointer):
    with pytest.raises(InvalidProblem) as refusal:
        read(files, **fields)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]
    assert {path.name for path in tmp_path.iterdir()} == {"private.m", "upload"}


@pytest.mark.slow
def test_the_route_wants_a_key_and_a_size_within_the_limit_and_keeps_nothing(tmp_path):
    env = {"HINF_API_KEYS": "mine", "HINF_MAX_BODY_BYTES": "100000", "TMPDIR": str(tmp_path)}
    with (
        Stack(env) as stack,
        httpx.Client(base_url=stack.start_api(), timeout=PATIENCE, trust_env=False) as client,
    ):
        statuses = [
            client.post("/upload", json=body({"a.m": content}), headers=key).status_code
            for content, key in [(SCALAR, {}), (SCALAR * 9999, KEY), (b"x = 1", KEY), (SCALAR, KEY)]
        ]
        assert statuses == [401, 413, 422, 200]
        assert list(Path(tmp_path).glob("hinf-upload-*")) == []
