"""MAT-files of version 7.3, which are HDF5 with each array transposed.

h5py reads them, in a process of its own: on a damaged file the HDF5 library can crash or spin.
"""

import io
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.objects import an_object
from hinf.files.values import (
    Allowance,
    Array,
    Skipped,
    Unreadable,
    Value,
    Variables,
    Wanted,
    complex_matrix,
)

LONGEST_READ = 60
"""Seconds. The largest problem takes a few."""
_CHILD = "import sys; sys.path[0] = sys.argv[1]; import hinf.files.mat73 as m; m.answer()"


def read_mat73(data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    command = [sys.executable, "-c", _CHILD, str(Path(__file__).parents[2])]
    question = pickle.dumps((data, allowance, wanted))
    try:
        child = subprocess.run(command, input=question, capture_output=True, timeout=LONGEST_READ)
    except subprocess.TimeoutExpired:
        raise ValueError(f"HDF5 did not finish in {LONGEST_READ} s") from None
    if child.returncode:
        raise ValueError("HDF5 cannot read it")
    found: Variables | str = pickle.loads(child.stdout)  # written by `answer`, not by the file
    if isinstance(found, str):
        raise InvalidInput(found)
    return found


def answer() -> None:
    """The child's side. Any other exception ends it with a failure."""
    try:
        found: Variables | str = variables_in(*pickle.load(sys.stdin.buffer))
    except InvalidInput as refusal:
        found = str(refusal)
    except ImportError:
        found = "it is a MAT-file of version 7.3; install h5py, or save('plant.mat', '-v7')"
    pickle.dump(found, sys.stdout.buffer)


def variables_in(data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        members = _members(file, allowance)
        inside = "A" not in members  # then a struct or an object may hold the plant
        return {
            name: _value(node, allowance)
            if wanted(name) or (inside and _kind(node) in ("struct", "ss", "tf", "zpk"))
            else Skipped(getattr(node, "shape", ())[::-1])
            for name, node in members.items()
        }


def _members(group: Any, allowance: Allowance) -> dict[str, Any]:
    """Without MATLAB's own #refs#, and without links, which may lead to other files."""
    import h5py

    allowance.spend(len(group) * 64)
    names = [name for name in group if not name.startswith("#")]
    return {n: group[n] for n in names if isinstance(group.get(n, getlink=True), h5py.HardLink)}


def _kind(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "double" if hasattr(node, "dtype") else "struct")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _value(node: Any, allowance: Allowance) -> Value:
    allowance.spend(1000)  # h5py takes as long to open one array
    kind = _kind(node)
    try:
        if "MATLAB_object_decode" in node.attrs:
            return an_object(kind)
        if node.attrs.get("MATLAB_empty"):
            return "" if kind == "char" else np.empty((0, 0))
        if "MATLAB_sparse" in node.attrs:
            return _sparse(node, allowance)
        if not hasattr(node, "dtype"):
            return _structs(node, allowance)
        allowance.admit(*node.shape[::-1])
        array = _stored(node, allowance)
    except Unreadable as reason:
        return reason
    if array.dtype == object:
        return [_value(node.file[reference], allowance) for reference in array.flat]
    if kind != "char":
        return array.T
    is_one_line = array.ndim < 2 or array.shape[1] == 1
    text = array.astype("<u2").tobytes().decode("utf-16-le", "replace")
    return text if is_one_line else Unreadable("has several lines; keep one")


def _stored(dataset: Any, allowance: Allowance) -> Array:
    import h5py

    if dataset.dtype.names:
        raise complex_matrix()
    is_plain = dataset.dtype.kind in "biuf" or h5py.check_ref_dtype(dataset.dtype) is h5py.Reference
    if not is_plain or dataset.external or dataset.is_virtual:
        raise Unreadable("is not stored as MATLAB stores a matrix; save it again")
    allowance.spend(max(dataset.size, math.prod(dataset.chunks or ())) // 8)
    return np.asarray(dataset[()])


def _structs(group: Any, allowance: Allowance) -> Value:
    """In a struct array each field is a list of references, with no class of its own."""
    members = _members(group, allowance)
    fields = {name: _value(node, allowance) for name, node in members.items()}
    columns = [value for value in fields.values() if isinstance(value, list)]
    if len(columns) < len(fields) or any("MATLAB_class" in n.attrs for n in members.values()):
        return fields
    return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]


def _sparse(group: Any, allowance: Allowance) -> Value:
    parts = {name: _stored(node, allowance) for name, node in _members(group, allowance).items()}
    starts, rows = parts["jc"].astype(int), parts.get("ir", np.zeros(0))
    columns = np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
    shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
    return allowance.from_entries(shape, rows, columns, parts.get("data", np.zeros(0)))
