"""numpy's .npz: a zip archive of arrays. Nothing in it is ever unpickled.

numpy reads each array, once its header has passed our limits. `np.load` alone would allocate
whatever a header declares, and inflate a member of any compression without a bound.
"""

import io
import math
import zipfile
from typing import IO

from numpy.lib import format as npy

from hinf.errors import InvalidInput
from hinf.files.values import (
    Allowance,
    Skipped,
    Unreadable,
    Value,
    Variables,
    Wanted,
    by_name,
    complex_matrix,
)

LONGEST_HEADER = 10_000
"""Bytes: numpy's own limit, which it applies only after it has read the header."""
WIDEST_ITEM = 4096
"""Bytes: a string of a thousand characters."""
MOST_MEMBERS = 10_000


def read_npz(data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    if data.count(b"PK\1\2") > MOST_MEMBERS:  # zipfile lists every member as it opens
        raise InvalidInput(f"it holds over {MOST_MEMBERS} arrays; save only the problem's")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InvalidInput(
                "it is a zip archive or a workbook, with no numpy arrays; unpack it, or save each "
                "matrix as A.csv, B.csv and so on in a folder, and give that folder"
            )
        if all(member.filename.startswith("arr_") for member in members):
            raise InvalidInput("its arrays have no names; use np.savez(file, A=A, B=B, Q=Q, R=R)")
        return by_name(_member(archive, member, allowance, wanted) for member in members)


def _member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, allowance: Allowance, wanted: Wanted
) -> tuple[str, Value]:
    name = member.filename.removesuffix(".npy")
    # zipfile inflates the other methods without a bound, and numpy never writes them.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return name, Unreadable("is compressed in another way than np.savez_compressed does it")
    try:
        with archive.open(member) as stream:
            return name, _array(stream, allowance, wanted(name))
    except Unreadable as reason:
        return name, reason


def _array(stream: IO[bytes], allowance: Allowance, is_wanted: bool) -> Value:
    head = io.BytesIO(stream.read(LONGEST_HEADER))
    first_version = npy.read_magic(head) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(head)
    if not is_wanted:
        return Skipped(shape)
    if dtype.kind == "c":
        return complex_matrix()
    is_text = dtype.kind in "US" and math.prod(shape) == 1 and dtype.itemsize <= WIDEST_ITEM
    if dtype.kind not in "biuf" and not is_text:
        return Unreadable(
            "is not an array of numbers, and a pickle is never loaded; "
            "save np.array({name}, float), or {name}.toarray() if it is sparse"
        )
    allowance.admit(*shape)
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    if stream.read(1):  # only at a member's end does zipfile test its checksum
        raise ValueError("an array is longer than its header says")
    return str(array.astype(str).item()) if is_text else array
