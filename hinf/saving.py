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

CONVENTION = (
    "negative feedback: u = -K*y. In a loop that is u = K*(r - y) as from mixsyn. "
    "With states K = [D C; B A] and u = -(C*xi + D*y)"
)
SCRIPT_TITLE = "% A controller from hinf-synth."


def save_values(values: dict[str, Any], path: Path) -> None:
    """Write K, some figures and `controller`, a mapping, in the format that the suffix names."""
    check_suffix(path)
    write_whole(path, _FORMATS[path.suffix.lower()](values))


def is_saved_name(name: str) -> bool:
    return Path(name).suffix.lower() in _FORMATS


def check_suffix(path: Path) -> None:
    if not is_saved_name(path.name):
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


def load_gain(path: Path) -> Any:
    """The K of a file that `save_values` wrote, of a job document, or of a certificate."""
    if not path.is_file():
        raise InvalidInput(f"there is no file {str(path)!r}")
    try:
        match path.suffix.lower():
            case ".json":
                document = json.loads(path.read_bytes())
                return (document.get("result") or document)["K"]
            case ".mat":
                from scipy.io import loadmat

                return loadmat(path, variable_names=["K"])["K"]
            case ".npz":
                with np.load(path) as arrays:
                    return arrays["K"]
            case ".csv":
                rows = [row.split(",") for row in _lines(path) if row and row[0] != "#"]
            case _:
                literal = " ".join(_lines(path)).partition(" K = [")[2].partition("]")[0]
                rows = [row.split() for row in literal.split(";")]
        return np.array(rows, float).reshape(-1, len(rows[0]))
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InvalidInput(f"{path.name!r} holds no K as --save writes it") from error


def _lines(path: Path) -> list[str]:
    return path.read_text("utf-8-sig").splitlines()


def _json(values: dict[str, Any]) -> bytes:
    return json.dumps(values, default=np.ndarray.tolist).encode() + b"\n"


def _mat(values: dict[str, Any]) -> bytes:
    from scipy.io import savemat  # slow to import, and needed only here

    savemat(stream := io.BytesIO(), _for_matlab(values))  # type: ignore[arg-type]
    return stream.getvalue()


def _script(values: dict[str, Any]) -> bytes:
    lines = [
        SCRIPT_TITLE,
        "% Run this file, and close the loop with feedback(G*Ksys, eye(size(G, 1))).",
    ]
    lines.append("controller = struct();")  # an earlier one's fields must not stay
    lines += (f"{name} = {_literal(v)};" for name, v in _flat(_for_matlab(values), ".").items())
    matrices = ", ".join(f"controller.{name}" for name in "ABCD")
    # Octave's ss takes no sample time for a system without states.
    system = f"ss({matrices}, controller.Ts)" if values["order"] else "ss(controller.D)"
    return "\n".join([*lines, f"if exist('ss'), Ksys = {system}; end", ""]).encode()


def _npz(values: dict[str, Any]) -> bytes:
    np.savez(stream := io.BytesIO(), **_with_nan(_flat(values, "_")))
    return stream.getvalue()


def _csv(values: dict[str, Any]) -> bytes:
    """K alone is the table, so that `loadtxt` reads it; the figures are comments above it."""
    single = {name: v for name, v in _with_nan(_flat(values, ".")).items() if np.ndim(v) == 0}
    rows = [",".join(map(repr, row)) for row in values["K"].tolist()]
    return "\n".join([*(f"# {name} = {v}" for name, v in single.items()), *rows, ""]).encode()


def _for_matlab(values: dict[str, Any]) -> dict[str, Any]:
    """The system is one struct, so that loading it replaces neither a plant's A nor `pid`."""
    rest = {name: value for name, value in values.items() if name not in ("pid", "order")}
    Ts = values["sample_time"] or {"continuous": 0.0, "discrete": -1.0}.get(values["time"])
    own = {"Ts": Ts, "order": float(values["order"])} | values.get("pid", {})
    return _with_nan(rest | {"controller": _with_nan(values["controller"] | own)})


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    if np.ndim(value) == 0:
        return repr(float(value)).replace("nan", "NaN")
    if value.size == 0:
        return f"zeros{value.shape}"
    return "[" + ";\n    ".join(" ".join(map(repr, row)) for row in value.tolist()) + "]"


def _flat(values: dict[str, Any], joint: str) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, dict):
            flat |= {f"{name}{joint}{part}": item for part, item in value.items()}
        else:
            flat[name] = value
    return flat


def _with_nan(values: dict[str, Any]) -> dict[str, Any]:
    return {name: math.nan if value is None else value for name, value in values.items()}


_FORMATS: dict[str, Callable[[dict[str, Any]], bytes]] = {
    ".json": _json,
    ".mat": _mat,
    ".npz": _npz,
    ".csv": _csv,
    ".m": _script,
}
