"""Several plants as the pages of arrays with three axes."""

from typing import Any

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.names import MATRICES
from hinf.files.values import listed

_SQUARE = ("A", "Q", "R")


def as_plants(fields: dict[str, Any], pages_first: bool, notes: list[str]) -> dict[str, Any]:
    """MATLAB counts pages along the last axis, and numpy along the first, as `pages_first` says.

    That decides only where the shapes allow both.
    """
    paged = {n: v for n, v in fields.items() if n in MATRICES and getattr(v, "ndim", 0) == 3}
    if not paged:
        return fields
    shapes = listed([f"{name} is {'×'.join(map(str, M.shape))}" for name, M in paged.items()])
    if "plants" in fields:
        raise InvalidInput(f"{shapes}, and there is a list of plants too; keep one of them")
    for axis in (0, 2) if pages_first else (2, 0):
        pages = {name: np.moveaxis(M, axis, 0) for name, M in paged.items()}
        if _fit(pages, fields):
            count = len(next(iter(pages.values())))
            page = "[i]" if axis == 0 else "(:, :, i)"
            notes.append(f"took {listed([name + page for name in pages])} for plant i of {count}")
            plants = [{name: M[i] for name, M in pages.items()} for i in range(count)]
            return {n: v for n, v in fields.items() if n not in pages} | {"plants": plants}
    raise InvalidInput(f"{shapes}; for several plants, give each the same count of fitting pages")


def _fit(pages: dict[str, Any], fields: dict[str, Any]) -> bool:
    shapes: dict[str, tuple[int, ...]]
    shapes = {name: getattr(fields.get(name), "shape", ()) for name in ("A", "B")}
    shapes |= {name: M.shape[1:] for name, M in pages.items()}
    square = all(shapes[name][0] == shapes[name][1] for name in _SQUARE if name in pages)
    states = {shapes[name][0] for name in ("A", "B") if len(shapes[name]) == 2}
    return square and len(states) <= 1 and len({len(M) for M in pages.values()}) == 1
