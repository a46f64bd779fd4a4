"""A folder of A.csv, B.csv and so on."""

from pathlib import Path

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.labels import aligned
from hinf.files.locating import Choices
from hinf.files.names import proper_name
from hinf.files.table import Reading, read_table
from hinf.files.text import decode_text
from hinf.files.values import (
    Allowance,
    Array,
    Skipped,
    Unreadable,
    Value,
    Variables,
    by_name,
    listed,
)

SUFFIXES = (".csv", ".tsv", ".txt")
_SQUARE = ("A", "Q", "R")


def is_problem_folder(path: Path) -> bool:
    return path.is_dir() and any(_name(file) == "A" for file in _tables(path))


def read_folder(
    folder: Path, allowance: Allowance, choices: Choices
) -> tuple[Variables, list[str]]:
    """Each matrix under the name of its field, or of the file that the user chose, and notes."""
    chosen = {source: field for field, source in choices.sources.items()}
    if not (chosen or is_problem_folder(folder)):
        found = listed([file.name for file in _tables(folder)])
        hint = f"to take one of {found} for it, pass --map A=NAME; " if found else ""
        raise InvalidInput(
            f"the folder has no A.csv; {hint}for a folder of problems, use `hinf batch`"
        )
    others: list[tuple[str, Value]] = []
    tables: dict[str, list[Reading]] = {}
    for file in _tables(folder):
        name = chosen.get(file.stem) or chosen.get(file.name)
        if name is None and ((name := _name(file)) is None or name in choices.sources):
            others.append((file.name, Skipped()))
        elif name in tables:
            raise InvalidInput(f"{file.name} is a second file for {name}; keep one")
        else:
            tables[name] = _readings(file, name, allowance)
    notes: list[str] = []
    matrices = aligned({name: _choose(name, tables) for name in tables}, notes)
    # pandas, with index=False, still writes the header 0,1,2. Only a square matrix can show that.
    if "A" in matrices and _is_numbered_square(matrices["A"]):
        matrices = {name: M[1:] if _is_numbered(M) else M for name, M in matrices.items()}
    named = [(choices.sources.get(name, name), matrix) for name, matrix in matrices.items()]
    return by_name([*named, *others]), notes


def _tables(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES)
    return sorted(file for file in files if file.is_file() and not file.name.startswith("."))


def _name(file: Path) -> str | None:
    name = proper_name(file.stem)
    return (
        None
        if name in ("name", "time", "method", "options", "plants", "names", "parameters")
        else name
    )


def _readings(file: Path, name: str, allowance: Allowance) -> list[Reading]:
    try:
        allowance.spend(file.stat().st_size // 4)
        readings = read_table(decode_text(file.read_bytes()), allowance)
    except Unreadable as reason:
        raise InvalidInput(f"{file.name} {reason}") from None
    if name not in _SQUARE:
        return readings
    square = [r for r in readings if len(r.matrix) == r.matrix.shape[1]]
    return square or [r for r in readings if _is_numbered_square(r.matrix)] or readings[-1:]


def _choose(name: str, tables: dict[str, list[Reading]]) -> Reading:
    """Whether `1,5` is one number or two follows from the other files, or else is asked."""
    readings = tables[name]
    certain = {other: found[0] for other, found in tables.items() if len(found) == 1}
    roles = {reading.comma for reading in certain.values()} - {None}
    if len(readings) > 1 and len(roles) == 1:
        readings = [reading for reading in readings if reading.comma in roles]
    elif len(readings) > 1 and name == "B" and "R" in certain:
        readings = [r for r in readings if r.matrix.shape[1] == certain["R"].matrix.shape[1]]
    if len(readings) != 1:
        raise InvalidInput(
            f"the commas in the file of {name} may be decimal marks or separators; add a first "
            'line that says "sep=;" if they are decimal marks, or "sep=," if they separate'
        )
    return readings[0]


def _is_numbered(matrix: Array) -> bool:
    return len(matrix) > 1 and np.array_equal(matrix[0], np.arange(matrix.shape[1]))


def _is_numbered_square(matrix: Array) -> bool:
    return len(matrix) == matrix.shape[1] + 1 and _is_numbered(matrix)
