"""Numbers and matrices, as people and their tools write them."""

import math
import re
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from service.limits import Limits
from service.parsing.faults import refusal
from service.quoting import quoted
from solvers.arrays import Matrix

_STATES, _SIGNALS = "max_states", "max_signals"
MATRICES = {
    "A": (_STATES, _STATES),
    "B": (_STATES, _SIGNALS),
    "Q": (_STATES, _STATES),
    "R": (_SIGNALS, _SIGNALS),
    "B1": (_STATES, _SIGNALS),
    "C1": (_SIGNALS, _STATES),
    "D11": (_SIGNALS, _SIGNALS),
    "D12": (_SIGNALS, _SIGNALS),
    "C2": (_SIGNALS, _STATES),
    "D21": (_SIGNALS, _SIGNALS),
}
"""The matrices of a plant, with the limits on their rows and columns."""
GAINS = dict.fromkeys(["K0", "mask", "K"], (_SIGNALS, _SIGNALS))

# Narrower than `float`, which also reads "1_0", "nan" and the digits of other scripts.
_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)(e[-+]?\d++)?", re.ASCII | re.IGNORECASE)


def read_number(value: Any, name: str, *, in_matrix: bool = False) -> float:
    """A finite number, which may be in quotes."""
    if isinstance(value, str) and _DECIMAL.fullmatch(text := value.strip().replace("−", "-")):
        value = text
    elif isinstance(value, bool) or not isinstance(value, int | float):
        raise refusal(f"{name} is {quoted(value)}, not a number{_advice(value, in_matrix)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isnan(number):
        raise refusal(f"{name} is NaN; it must be a finite number")
    if math.isinf(number):
        raise refusal(f"{name} is infinite, or overflows a double; it must be a finite number")
    return number


def _advice(value: Any, in_matrix: bool) -> str:
    if value is None:
        return " (MATLAB's jsonencode writes NaN and Inf as null)"
    if isinstance(value, list) or (isinstance(value, str) and re.search(r"[\[;]", value)):
        rows = "; a matrix is a list of rows, as in [[1, 0], [0, 1]]"
        return rows if in_matrix else "; give a single one"
    if isinstance(value, str) and re.search(r"\d,\d", value):
        return "; write decimals with a point, and no separator between thousands"
    return ""


def read_matrix(value: Any, name: str, limits: Limits) -> Matrix:
    """A number, a flat list or a list of rows, as an array with 0, 1 or 2 axes.

    What shape a number or a flat list stands for is left to the rest of the problem.
    """
    if not isinstance(value, list):
        return np.array(_entry(value, name, name))
    axes = (MATRICES | GAINS)[name]
    if not any(isinstance(row, list) for row in value):
        _check_size(name, len(value), "entries", max(axes, key=vars(limits).__getitem__), limits)
        return _entries([value], name, "entry {j} in {name}").ravel()
    _check_size(name, len(value), "rows", axes[0], limits)
    for i, row in enumerate(value, 1):
        if not isinstance(row, list):
            raise refusal(f"row {i} of {name} is {quoted(row)}; like the others, it must be a list")
        if len(row) != len(value[0]):
            raise refusal(
                f"the rows of {name} differ in length: row 1 has {len(value[0])} "
                f"and row {i} has {len(row)}"
            )
    _check_size(name, len(value[0]), "columns", axes[1], limits)
    return _entries(value, name, "entry {j} in row {i} of {name}")


def _check_size(name: str, size: int, what: str, limit: str, limits: Limits) -> None:
    if size == 0:
        raise refusal(f"{name} has no {what}")
    if size > getattr(limits, limit):
        raise refusal(f"{name} has {size} {what}; {limits.cite(limit)}")


def _entries(rows: list[list[Any]], name: str, place: str) -> Matrix:
    with suppress(OverflowError):  # the usual case, at the speed of C
        plain = set(map(type, chain.from_iterable(rows))) <= {float, int}
        if plain and np.isfinite(matrix := np.array(rows, float)).all():
            return matrix
    return np.array(
        [
            [_entry(x, name, place.format(name=name, i=i, j=j)) for j, x in enumerate(row, 1)]
            for i, row in enumerate(rows, 1)
        ]
    )


def _entry(value: Any, name: str, place: str) -> float:
    # A mask is often a logical array, but elsewhere `true` is a slip.
    return (
        float(value)
        if name == "mask" and isinstance(value, bool)
        else read_number(value, place, in_matrix=True)
    )
