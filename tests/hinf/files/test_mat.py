import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given

from hinf import InvalidInput
from hinf.files import mat5
from hinf.files.mat4 import is_mat4, read_mat4
from hinf.files.values import Allowance, Unreadable
from service.limits import Limits
from tests.hinf.files.samples import mat, matrices
from tests.hinf.plants import ARRAYS, PAPER

# scipy ships files that MATLAB 4 to 8 wrote, on machines of both byte orders.
BY_MATLAB = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
KINDS = ["double", "matrix", "minus", "multi", "sparse", "string", "struct", "structarr", "bool"]


def assert_same(ours, theirs):
    if scipy.sparse.issparse(theirs):
        theirs = theirs.toarray()
    if theirs.dtype.kind == "c":
        assert isinstance(ours, Unreadable)
    elif theirs.dtype.names:
        for struct_, record in zip(ours if theirs.size > 1 else [ours], theirs.flat, strict=True):
            for name in theirs.dtype.names:
                assert_same(struct_[name], record[name])
    elif theirs.dtype.kind == "U":
        assert ours == theirs.item()
    else:
        assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("kind", KINDS)
def test_files_from_every_matlab_read_as_in_scipy(kind):
    files = list(BY_MATLAB.glob(f"test{kind}_*.mat"))
    assert files
    for file in files:
        data = file.read_bytes()
        ours = (read_mat4 if is_mat4(data) else mat5.read_mat5)(data, Allowance(Limits()), bool)
        theirs = scipy.io.loadmat(file, spmatrix=False)
        assert list(ours) == [name for name in theirs if not name.startswith("__")]
        for name, value in ours.items():
            assert_same(value, theirs[name])


@pytest.mark.parametrize("version", ["4", "5"])
@given(A=matrices)
def test_a_sparse_matrix_comes_back_in_full(read, version, A):
    content = mat({"A": scipy.sparse.csc_array(A)}, format=version)
    assert read(content).request == {"A": A.tolist()}


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "f4"])
def test_integers_and_singles_are_numbers(read, dtype):
    assert read(mat({name: M.astype(dtype) for name, M in ARRAYS.items()})).request == PAPER


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_a_state_space_object_is_named_with_the_line_that_unpacks_it(read):
    names = b"".join(element(1, name) for name in (b"G", b"MCOS", b"ss"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b""))
    with pytest.raises(InvalidInput, match=r"G is an object of class 'ss'.*= ssdata\(G\)"):
        read(mat({"Q": np.eye(3)}) + opaque)
    assert read(mat(ARRAYS) + opaque).notes == ("ignored G",)


def test_a_variable_that_is_there_twice_is_not_chosen_between(read):
    with pytest.raises(InvalidInput, match="R is in the file twice"):
        read(mat(ARRAYS) + mat({"R": 2.0})[128:])
