"""The problems that the arguments of `hinf batch` stand for."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from hinf.errors import InvalidInput
from hinf.files import read_problem
from hinf.files.folder import is_problem_folder

SUFFIXES = (".json", ".mat", ".npz", ".m")
"""A file with one of these is meant as a problem, and is reported if it is not one."""


def find_inputs(paths: Iterable[Path], out: Path, on_skip: Callable[[Path], None]) -> list[Path]:
    """Each once, in order. A folder is one problem if it has A.csv, and else holds problems."""
    found: dict[Path, Path] = {}
    for path in paths:
        is_collection = path.is_dir() and not is_problem_folder(path)
        for problem in _members(path, out, on_skip) if is_collection else [path]:
            if out.resolve() in (problem.resolve(), problem.resolve().parent):
                raise InvalidInput(
                    f"{out} holds inputs, which results could overwrite; give --out another folder"
                )
            found.setdefault(problem.resolve(), problem)
    if not found:
        raise InvalidInput(f"found no problem: no {', '.join(SUFFIXES)} file, and no A.csv")
    return list(found.values())


def _members(folder: Path, out: Path, on_skip: Callable[[Path], None]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.resolve() == out.resolve():
            continue
        if is_problem_folder(path) or (path.is_file() and _is_problem_file(path)):
            yield path
        else:
            on_skip(path)


def _is_problem_file(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        request = read_problem(path, outputs="ignored").request
    except InvalidInput:
        return False
    return any(name.lower() in ("a", "plants") for name in request)
