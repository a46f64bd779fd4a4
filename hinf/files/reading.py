"""Telling the formats apart by their content, never by a file's name."""

import os
import re
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from hinf.conventions import Outputs
from hinf.errors import Fault, InvalidInput
from hinf.files.folder import read_folder
from hinf.files.mat4 import is_mat4, read_mat4
from hinf.files.mat5 import read_mat5
from hinf.files.npz import read_npz
from hinf.files.octave import is_octave_text, read_octave_text
from hinf.files.script import read_script
from hinf.files.text import decode_text
from hinf.files.values import Allowance, Variables
from hinf.files.workspace import pick_problem, with_outputs
from service.json_text import BadJson, read_json
from service.limits import Limits

WORKSPACE_FACTOR = 8
"""A binary file may be this many times the largest request, for its other variables."""

_RESAVE = "load it and run save('plant.mat', '-v7')"
_UNREAD = {
    b"MATLAB 7.3": f"it is a MAT-file of version 7.3 (HDF5); in MATLAB, {_RESAVE}",
    b"\x89HDF": f"it is an HDF5 file; in MATLAB or Octave, {_RESAVE}",
    b"Octave-1-": f"it is in Octave's own binary format; in Octave, {_RESAVE}",
    b"\x1f\x8b": "it is compressed with gzip; unpack it with gunzip",
    b"\x93NUMPY": "it is one array; save them all with np.savez(file, A=A, B=B, Q=Q, R=R)",
}
_JSON = re.compile(r'\s*+(?:[{"]|//|/\*|\[\s*+[{\[])')
_DAMAGE = (
    *(ValueError, TypeError, LookupError, ArithmeticError, StopIteration, RuntimeError, EOFError),
    *(SyntaxError, OSError, struct.error, tokenize.TokenError, zipfile.BadZipFile, zlib.error),
)
"""What Python and numpy raise where sizes, indices or codes in a file make no sense."""


@dataclass(frozen=True)
class ProblemFile:
    request: dict[str, Any]
    """The body for `POST /synthesize`. Only the service, or `hinf solve`, checks it."""
    format: str
    """Such as `JSON`, `MAT-file` or `script`."""
    notes: tuple[str, ...] = ()
    """What was left out, or taken as implied."""


def read_problem(path: str | os.PathLike[str], *, outputs: Outputs | None = None) -> ProblemFile:
    """Read a file in any known format, or a folder of CSV files. Raises `InvalidInput`.

    `outputs` says what the file's C and D stand for, if it has them.
    """
    path = Path(path)
    try:
        allowance = Allowance(Limits())
        if path.is_dir():
            kind, variables = "folder", read_folder(path, allowance)
        else:
            data = _bytes(path, allowance.limits)
            if (reader := _reader(data, allowance.limits)) is None:
                return ProblemFile(_json(data, outputs, allowance.limits), "JSON")
            kind, variables = reader[0], _variables(*reader, allowance)
        request, notes = pick_problem(variables, outputs)
    except OSError as error:
        raise InvalidInput(f"it cannot be opened: {error.strerror}") from None
    except ValidationError as error:
        finding = error.errors()[0]
        raise InvalidInput(f"HINF_{str(finding['loc'][0]).upper()}: {finding['msg']}") from None
    except RecursionError:
        raise InvalidInput("it is nested too deeply; save only the problem's matrices") from None
    return ProblemFile(request, kind, tuple(notes))


def _bytes(path: Path, limits: Limits) -> bytes:
    largest = WORKSPACE_FACTOR * limits.max_body_bytes
    with path.open("rb") as stream:  # a pipe has no size to ask for
        if path.stat().st_size <= largest and len(data := stream.read(largest + 1)) <= largest:
            return data
    raise InvalidInput(
        f"it has over {largest} bytes, {WORKSPACE_FACTOR} times what a request may have "
        "(HINF_MAX_BODY_BYTES); save only the problem's matrices"
    )


def _reader(data: bytes, limits: Limits) -> tuple[str, Callable[[Allowance], Variables]] | None:
    """The name of the format and its reader; None for JSON, which is a request as it stands."""
    for signature, message in _UNREAD.items():
        if data.startswith(signature):
            raise InvalidInput(message)
    if data[124:128] in (b"\0\1IM", b"\1\0MI"):
        return "MAT-file", partial(read_mat5, data)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return ".npz archive", partial(read_npz, data)
    if is_mat4(data):
        return "MAT-file", partial(read_mat4, data)
    if len(data) > limits.max_body_bytes:
        raise InvalidInput(f"it has {len(data)} bytes; {limits.cite('max_body_bytes')}")
    text = decode_text(data)
    if not text.strip():
        raise InvalidInput("it is empty; it should hold the matrices A, B, Q and R")
    if _JSON.match(text):
        return None
    if is_octave_text(text):
        return "Octave text file", partial(read_octave_text, text)
    if "=" in text.replace("sep=", "") and "\0" not in text:
        return "script", partial(read_script, text)
    raise InvalidInput(
        "it is not JSON, a MAT-file, Octave text, .npz or a script; if it is one matrix, put it "
        "in a folder with the others as A.csv, B.csv and so on, and give that folder"
    )


def _variables(
    kind: str, read: Callable[[Allowance], Variables], allowance: Allowance
) -> Variables:
    try:
        with np.errstate(invalid="raise", over="raise"):
            return read(allowance)
    except (InvalidInput, RecursionError):
        raise
    except _DAMAGE as error:
        cause = f" ({str(error)[:120]})" if str(error) and type(error) is ValueError else ""
        raise InvalidInput(f"the {kind} is damaged or cut short{cause}; save it again") from error


def _json(data: bytes, outputs: Outputs | None, limits: Limits) -> dict[str, Any]:
    try:
        request = read_json(data, limits)
    except BadJson as error:
        raise InvalidInput(str(error), faults=(Fault(*fault) for fault in error.faults)) from None
    if not isinstance(request, dict):
        raise InvalidInput(
            'it is not one JSON object; write {"A": ..., "B": ..., "Q": ..., "R": ...}'
        )
    if {"id", "status"} <= request.keys():
        raise InvalidInput("it is a job's result, not a problem")
    if "witnesses" in request:
        raise InvalidInput("it is a certificate, not a problem; `hinf verify` checks it")
    return with_outputs(request, outputs)
