"""Files from the start page, laid out in a folder of their own for a reader.

A script can `run` and `load` only what lies beside it, so it reaches what came with it and no more.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pydantic import Base64Bytes, BaseModel, ConfigDict, ValidationError

from service.limits import Limits
from solvers.declaring.faults import invalid
from solvers.declaring.wording import quoted

MOST_FILES = 64
LONGEST_NAME = 200
"""Bytes. File systems take 255."""


class Upload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: dict[str, Base64Bytes]
    """By name."""
    main: str | None = None
    """The one to read. Without it, they are the tables of one problem."""
    outputs: Literal["measured", "performance", "ignored"] | None = None
    line: int | None = None
    map: dict[str, str] = {}


FileReader: TypeAlias = Callable[[Path, Upload], dict[str, Any]]
"""From a file or folder to its `format`, `notes` and `request`, the last as JSON text.

It raises `InvalidProblem`, and is called in a child process, so it must be a module's function.
"""


def read_upload(read_file: FileReader, folder: Path, body: bytes, _: Limits) -> str:
    try:
        upload = Upload.model_validate_json(body)
    except ValidationError as error:
        finding = error.errors()[0]
        field = next((f for f in finding["loc"][:1] if f in Upload.model_fields), "files")
        raise invalid(f"{field}: {finding['msg']}", f"/{field}") from None
    if not 1 <= len(upload.files) <= MOST_FILES:
        raise invalid(f"Choose 1 to {MOST_FILES} files, not {len(upload.files)}", "/files")
    if upload.main is not None and upload.main not in upload.files:
        raise invalid(f"{quoted(upload.main)} is not among the files", "/main")
    for name, content in upload.files.items():
        _require_plain(name)
        (folder / name).write_bytes(content)
    return json.dumps(read_file(folder / (upload.main or ""), upload))


def _require_plain(name: str) -> None:
    leads_elsewhere = not name.strip(". ") or any(mark in name for mark in "/\\:")
    if leads_elsewhere or not name.isprintable() or len(name.encode()) > LONGEST_NAME:
        rule = f"it must have at most {LONGEST_NAME} bytes, and no slash or colon"
        raise invalid(f"{quoted(name)} cannot be a file's name: {rule}", "/files")
