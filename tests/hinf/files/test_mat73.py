"""The layout is that of the one file of version 7.3 that scipy ships, which MATLAB wrote."""

import io
import random

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from hinf import InvalidInput
from hinf.files.mat73 import variables_in
from hinf.files.values import Allowance, Unreadable
from service.limits import Limits
from tests.hinf.files.test_mat import BY_MATLAB
from tests.hinf.plants import ARRAYS, PAPER


def put(group, name, value):
    def referred(items):
        store = group.file.require_group("#refs#")
        return np.array([[put(store, str(len(store)), item).ref] for item in items], h5py.ref_dtype)

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            put(node, field, item)
    elif isinstance(value, tuple):  # a struct array
        node, kind = group.create_group(name), "struct"
        for field in value[0]:
            node[field] = referred([struct[field] for struct in value])
    elif isinstance(value, list):
        node, kind = group.create_dataset(name, data=referred(value)), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
    elif scipy.sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.update(data=value.data, ir=value.indices, jc=value.indptr)
        node.attrs["MATLAB_sparse"] = value.shape[0]
    else:
        node, kind = (
            group.create_dataset(name, data=np.atleast_2d(value).T, compression=3),
            "double",
        )
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def mat73(variables, change=lambda file: None):
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
        change(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def variables(data):
    return variables_in(data, Allowance(Limits()), bool)


def test_a_file_that_matlab_wrote_reads_as_its_twin_of_version_7():
    ours = variables((BY_MATLAB / "testhdf5_7.4_GLNX86.mat").read_bytes())
    theirs = scipy.io.loadmat(BY_MATLAB / "testdouble_7.4_GLNX86.mat")
    np.testing.assert_array_equal(ours["testdouble"], theirs["testdouble"], strict=True)


@pytest.mark.parametrize("collection", [list, tuple])
def test_a_workspace_gives_its_problem(read, collection):
    others = {"time": "continuous", "plants": collection([{"R": 1.0}, {"R": 2.0}])}
    sparse = {"A": scipy.sparse.csc_array(ARRAYS["A"]), "signal": np.zeros(5000)}
    problem = read(mat73(ARRAYS | others | sparse))
    assert problem.request == PAPER | {"time": "continuous", "plants": [{"R": [[1]]}, {"R": [[2]]}]}
    assert problem.notes == ("ignored signal",)


def test_a_declared_size_and_other_files_are_never_followed(tmp_path):
    (tmp_path / "other").write_bytes(bytes(8))

    def change(file):
        file.create_dataset("A", (10**6, 10**6), float, chunks=(10, 10))
        file.create_dataset("B", (1, 1), float, external=[(str(tmp_path / "other"), 0, 8)])
        file["Q"] = h5py.ExternalLink(str(tmp_path / "other"), "/")

    found = variables(mat73({}, change))
    assert found.keys() == {"A", "B"}
    assert all(isinstance(value, Unreadable) for value in found.values())


@pytest.mark.slow
def test_a_damaged_file_never_crashes_the_caller(read):
    rng, sound = random.Random(0), mat73(ARRAYS)
    used = [at for at in range(512, len(sound)) if sound[at]]
    for _ in range(6):
        data = bytearray(sound)
        for at in rng.sample(used, 60):
            data[at] = rng.randrange(256)
        with pytest.raises(InvalidInput):
            read(bytes(data))
