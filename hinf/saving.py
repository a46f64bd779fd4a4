"""A result as a file that MATLAB, numpy or a spreadsheet opens."""

import io
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hinf.errors import InvalidInput


def save_values(values: dict[str, Any], path: Path) -> None:
    """Write the matrix K and some numbers, in the format that the suffix names."""
    check_suffix(path)
    write_whole(path, _FORMATS[path.suffix.lower()](values))


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InvalidInput(f"{path.name!r} names no format; end it in {', '.join(_FORMATS)}")


def write_whole(path: Path, data: bytes) -> None:
    """An interruption leaves the old file or the new one, never a part."""
    if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
        path.write_bytes(data)
        return
    partial = path.with_name(f".hinf-{os.getpid()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def _json(values: dict[str, Any]) -> bytes:
    return json.dumps(values | {"K": values["K"].tolist()}).encode() + b"\n"


def _mat(values: dict[str, Any]) -> bytes:
    from scipy.io import savemat  # slow to import, and needed only here

    savemat(stream := io.BytesIO(), _with_nan(values))  # type: ignore[arg-type]
    return stream.getvalue()


def _npz(values: dict[str, Any]) -> bytes:
    np.savez(stream := io.BytesIO(), **_with_nan(values))
    return stream.getvalue()


def _csv(values: dict[str, Any]) -> bytes:
    """K alone is the table, so that `loadtxt` reads it; the figures are comments above it."""
    figures = [f"# {name} = {value!r}" for name, value in _with_nan(values).items() if name != "K"]
    rows = [",".join(map(repr, row)) for row in values["K"].tolist()]
    return "\n".join([*figures, *rows, ""]).encode()


def _with_nan(values: dict[str, Any]) -> dict[str, Any]:
    return {name: math.nan if value is None else value for name, value in values.items()}


_FORMATS: dict[str, Callable[[dict[str, Any]], bytes]] = {
    ".json": _json,
    ".mat": _mat,
    ".npz": _npz,
    ".csv": _csv,
}
