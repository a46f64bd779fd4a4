"""Telling the formats apart by their content, never by a file's name."""

import os
import re
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from hinf.conventions import Outputs
from hinf.errors import InvalidInput
from hinf.files.folder import read_folder
from hinf.files.json_file import read_json_file
from hinf.files.live_script import is_live_script, live_code
from hinf.files.locating import Choices
from hinf.files.mat4 import is_mat4, read_mat4
from hinf.files.mat5 import read_mat5
from hinf.files.mat73 import read_mat73
from hinf.files.npz import read_npz
from hinf.files.octave import is_octave_text, read_octave_text
from hinf.files.text import decode_text
from hinf.files.values import Allowance, Variables, Wanted, listed
from hinf.files.workspace import pick_problem, plain, with_outputs
from service.limits import Limits

WORKSPACE_FACTOR = 8
"""A binary file may be this many times the largest request, for its other variables."""

_RESAVE = "load it and run save('plant.mat', '-v7')"
_UNREAD = {
    b"\x89HDF": f"it is an HDF5 file, but no MAT-file; in MATLAB or Octave, {_RESAVE}",
    b"Octave-1-": f"it is in Octave's own binary format; in Octave, {_RESAVE}",
    b"\x1f\x8b": "it is compressed with gzip; unpack it with gunzip",
    b"\x93NUMPY": "it is one array; save them all with np.savez(file, A=A, B=B, Q=Q, R=R)",
}
_JSON = re.compile(r'\s*+(?:[{"]|//|/\*|\[\s*+[{\[])')
_CODE = re.compile(r"=|^[ \t]*+[A-Za-z]\w*+ *+(?:\(.*\)|;)[ ;]*+(?:%.*+)?$", re.MULTILINE)
_SETTINGS: tuple[str, ...] = (
    "mask",
    "gain_limit",
    "plants",
    "tolerance",
    "time_limit",
    "method",
    "controller",
)
_SETTINGS += ("sample_time", "B1", "C2", "K0")
"""Fields that a script may set in the hope that they count beside its design call."""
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
    """What was taken from where, what was implied, and what was left out."""


def read_problem(
    path: str | os.PathLike[str],
    *,
    outputs: Outputs | None = None,
    variables: Mapping[str, str] | None = None,
    line: int | None = None,
) -> ProblemFile:
    """Read a file in any known format, or a folder of CSV files. Raises `InvalidInput`.

    `outputs` says what the file's C and D stand for, if it has them. `variables` gives the file's
    own name for a field, as in `{"A": "Ad"}`. `line` chooses among a script's design calls.
    """
    try:
        choices = Choices.of(variables or {})
        kind, request, notes = _read(Path(path), outputs, choices, line, Allowance(Limits()))
    except OSError as error:
        raise InvalidInput(f"it cannot be opened: {error.strerror}") from None
    except ValidationError as error:
        finding = error.errors()[0]
        raise InvalidInput(f"HINF_{str(finding['loc'][0]).upper()}: {finding['msg']}") from None
    except RecursionError:
        raise InvalidInput("it is nested too deeply; save only the problem's matrices") from None
    return ProblemFile(request, kind, tuple(notes))


def _read(
    path: Path, outputs: Outputs | None, choices: Choices, line: int | None, allowance: Allowance
) -> tuple[str, dict[str, Any], list[str]]:
    data = b"" if path.is_dir() else _bytes(path, allowance.limits)
    kind = "folder" if path.is_dir() else _format(data, allowance.limits)
    if kind == "script":
        with _undamaged(kind):
            code = live_code(data, allowance.limits).encode() if is_live_script(data) else data
        return kind, *_script(decode_text(code), path, outputs, choices, line, allowance)
    if line is not None:
        raise InvalidInput("it is no script, so it has no design call for --line to choose")
    if kind == "JSON":
        return kind, *read_json_file(data, outputs, choices, allowance.limits)
    if kind == "folder":
        variables, notes = read_folder(path, allowance, choices)
    else:
        variables, notes = _variables(kind, data, allowance, choices.wants), []
    request, more = pick_problem(variables, outputs, choices, pages_first=kind == ".npz archive")
    return kind, request, notes + more


def _script(
    text: str,
    path: Path,
    outputs: Outputs | None,
    choices: Choices,
    line: int | None,
    allowance: Allowance,
) -> tuple[dict[str, Any], list[str]]:
    from hinf.files.script import read_script  # it brings scipy, which other formats do without

    def read_saved(file: Path) -> Variables | None:
        kind = _format(data := _bytes(file, allowance.limits), allowance.limits)
        is_saved = kind in ("MAT-file", "Octave text file")
        return _variables(kind, data, allowance, bool) if is_saved else None

    script = read_script(text, path, allowance, read_saved, line)
    if script.request is None:
        request, notes = pick_problem(script.variables, outputs, choices)
        return request, script.notes + notes
    chosen = choices.found_in(script.variables)
    if outputs in ("measured", "performance") and "Q" in script.request:
        if "C" not in script.variables | chosen:
            raise InvalidInput(f"it has no C for --outputs {outputs}; name one, as with --map C=H")
        chosen = {
            name: script.variables[name] for name in "CD" if name in script.variables
        } | chosen
    replaced = ("Q", "R", "N") if outputs == "performance" else ()
    request = {name: value for name, value in script.request.items() if name not in replaced}
    request |= {name: plain(value, name) for name, value in chosen.items()}
    notes = script.notes + choices.notes()
    if unused := [name for name in _SETTINGS if name in script.variables and name not in request]:
        hint = f"--map {unused[0]}={unused[0]} takes it"
        notes.append(f"ignored {listed(unused)}, which the call does not use; {hint}")
    return with_outputs(request, outputs), notes


def _bytes(path: Path, limits: Limits) -> bytes:
    largest = WORKSPACE_FACTOR * limits.max_body_bytes
    with path.open("rb") as stream:  # a pipe has no size to ask for
        if path.stat().st_size <= largest and len(data := stream.read(largest + 1)) <= largest:
            return data
    raise InvalidInput(
        f"it has over {largest} bytes, {WORKSPACE_FACTOR} times what a request may have "
        "(HINF_MAX_BODY_BYTES); save only the problem's matrices"
    )


def _format(data: bytes, limits: Limits) -> str:
    for signature, message in _UNREAD.items():
        if data.startswith(signature):
            raise InvalidInput(message)
    if _is_mat5(data) or _is_mat73(data) or is_mat4(data):
        return "MAT-file"
    if is_live_script(data):
        return "script"
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return ".npz archive"
    if len(data) > limits.max_body_bytes:
        raise InvalidInput(f"it has {len(data)} bytes; {limits.cite('max_body_bytes')}")
    text = decode_text(data)
    if not text.strip():
        raise InvalidInput("it is empty; it should hold the matrices A, B, Q and R")
    if _JSON.match(text):
        return "JSON"
    if is_octave_text(text):
        return "Octave text file"
    if _CODE.search(text.replace("sep=", "")) and "\0" not in text:
        return "script"
    raise InvalidInput(
        "it is not JSON, a MAT-file, Octave text, .npz or a script; if it is one matrix, put it "
        "in a folder with the others as A.csv, B.csv and so on, and give that folder"
    )


def _is_mat5(data: bytes) -> bool:
    return data[124:128] in (b"\0\1IM", b"\1\0MI")


def _is_mat73(data: bytes) -> bool:
    return data.startswith(b"MATLAB 7.3")


def _variables(kind: str, data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    read_mat = read_mat73 if _is_mat73(data) else read_mat5 if _is_mat5(data) else read_mat4
    with _undamaged(kind), np.errstate(invalid="raise", over="raise"):
        if kind == "Octave text file":
            return read_octave_text(decode_text(data), allowance)
        return (read_mat if kind == "MAT-file" else read_npz)(data, allowance, wanted)


@contextmanager
def _undamaged(kind: str) -> Iterator[None]:
    try:
        yield
    except (InvalidInput, RecursionError):
        raise
    except _DAMAGE as error:
        cause = f" ({str(error)[:120]})" if str(error) and type(error) is ValueError else ""
        raise InvalidInput(f"the {kind} is damaged or cut short{cause}; save it again") from error
