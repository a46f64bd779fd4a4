"""A small file that asks for much is refused before the memory is taken."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.sparse

from hinf import InvalidInput
from hinf.files import read_problem
from tests.hinf.files.samples import mat, npz
from tests.hinf.plants import ARRAYS, PAPER

LIMIT = 2**20


@pytest.fixture(autouse=True)
def small_limit(monkeypatch):
    monkeypatch.setenv("HINF_MAX_BODY_BYTES", str(LIMIT))


def declared_npz(shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    return stream.getvalue()


def many_structs():
    sound = mat({"plants": {}})
    return sound.replace(struct.pack("<4i", 5, 8, 1, 1), struct.pack("<4i", 5, 8, 2**30, 2**30))


OCTAVE = "# name: A\n# type: {}\n# nnz: 0\n# rows: 100000\n# columns: 100000\n"
GREEDY = {
    "npz header": (lambda: declared_npz((10**6, 10**6)), "HINF_MAX_STATES"),
    "deflated npz": (lambda: npz({"A": np.zeros((2000, 2000))}, np.savez_compressed), "STATES"),
    "deflated mat": (lambda: mat({"A": np.zeros((2000, 2000))}, do_compression=True), "bytes"),
    "sparse mat": (lambda: mat({"A": scipy.sparse.csc_array((10**9, 2))}), "HINF_MAX_STATES"),
    "sparse v4": (lambda: mat({"A": scipy.sparse.coo_array((10**9, 10**9))}, format="4"), "STATES"),
    "struct array": (many_structs, "HINF_MAX_BODY_BYTES"),
    "sparse octave": (lambda: OCTAVE.format("sparse matrix"), "HINF_MAX_STATES"),
    "eye": (lambda: "A = eye(1e9)", "HINF_MAX_STATES"),
    "diag": (lambda: "A = diag(1, 1e9)", "HINF_MAX_STATES"),
    "doubling": (lambda: "A = 1;" + "A = [A A; A A];" * 60, "HINF_MAX_BODY_BYTES"),
    "many matrices": (lambda: "A = zeros(400);" * 1000, "HINF_MAX_BODY_BYTES"),
    "closures": (lambda: "for k = 1:999, A = ones(99); c{k} = @() A; end", "HINF_MAX_BODY_BYTES"),
    "long text in a script": (lambda: "A = 'x';" + "A = [A A];" * 60, "HINF_MAX_STATES"),
    "many statements": (lambda: "A = 1;" * 100_000, "HINF_MAX_BODY_BYTES"),
    "deep script": (lambda: "A = " + "[" * 1000 + "]" * 1000, "nested too deeply"),
    "deep octave": (lambda: "# name: A\n# type: cell\n" * 3000, "nested too deeply"),
    "deep json": (lambda: '{"A":' + "[" * 100_000, "HINF_MAX_NESTING"),
    "long text": (lambda: " " * LIMIT + "A = 1", "HINF_MAX_BODY_BYTES"),
    "long binary": (lambda: mat(ARRAYS) + bytes(8 * LIMIT), "HINF_MAX_BODY_BYTES"),
}


@pytest.mark.parametrize("kind", GREEDY)
def test_a_greedy_file_is_refused_in_little_memory(read, kind):
    make, limit = GREEDY[kind]
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInput, match=limit):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 16 * LIMIT
    finally:
        tracemalloc.stop()


def test_a_script_that_never_ends_is_refused(read, monkeypatch):
    monkeypatch.setattr("hinf.files.script.meter.MOST_STEPS", 5000)
    with pytest.raises(InvalidInput, match="takes over 5000 steps"):
        read("A = f(1);\nfunction y = f(x)\ny = f(x) + f(x);\nend")


@pytest.mark.parametrize(
    "text", ["1\n" * 2000, "1," * 2000 + "1", "1 " * 2000, " " * 2 * LIMIT], ids=len
)
def test_a_table_past_a_limit_is_refused_with_its_name(tmp_path, text):
    (tmp_path / "A.csv").write_text(text)
    with pytest.raises(InvalidInput, match="HINF_MAX_"):
        read_problem(tmp_path)


def test_a_large_variable_that_is_not_needed_does_no_harm(read):
    workspace = ARRAYS | {"signal": np.zeros(2 * LIMIT), "log": {"y": np.zeros(2 * LIMIT)}}
    assert read(mat(workspace, do_compression=True)).request == PAPER
    assert read(npz(workspace, np.savez_compressed)).request == PAPER
