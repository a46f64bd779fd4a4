"""Tables whose headers list the same signals in different orders."""

import re

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.table import Reading
from hinf.files.values import Array, listed

_SIGNALS = {"A": "xx", "B": "xu", "B2": "xu", "B1": "xw", "C1": "zx", "C2": "yx", "C": "yx"}
_SIGNALS |= {"Q": "xx", "R": "uu", "N": "xu", "D11": "zw", "D12": "zu", "D21": "yw", "D22": "yu"}
_SIGNALS |= {"D": "yu", "K0": "uy", "mask": "uy"}
"""Along the rows and the columns. The first matrix that labels a signal sets its order."""
_AXES = ("rows", "columns")
_UNITS = re.compile(r" ?\[[^\[\]]*+\]$| \([^()]*+\)$")
_RATE = re.compile(r"^d[_ ]?(?=.*/ ?dt$)|/ ?dt$|[_ ]?(?:dot|next)$|['+⁺]$|\(k(?:\+1)?\)$")
_INDEXED = re.compile(r"(\D++)([0-9]{1,4})")

Axis = tuple[str, int]


def aligned(readings: dict[str, Reading], notes: list[str]) -> dict[str, Array]:
    """Sorted by label where every axis concerned has labels, and else refused."""
    matrices = {name: reading.matrix for name, reading in readings.items()}
    for signal in "xuwyz":
        kinds = _SIGNALS if readings.keys() & {"C2", "C"} else _SIGNALS | {"K0": "ux", "mask": "ux"}
        axes = [(n, k) for n in kinds if n in readings for k in (0, 1) if kinds[n][k] == signal]
        labels = _comparable({axis: readings[axis[0]].labels[axis[1]] for axis in axes})
        for axis, names in labels.items():
            peers = [other for other in labels if sorted(labels[other]) == sorted(names)]
            first = peers[0]
            files = [other for other in axes if other[0] in (axis[0], first[0])]
            if names == labels[first]:
                if len(peers) < 2 or not set(files) <= set(peers):
                    _check_numbering(axis, names)
                continue
            if not set(files) <= set(peers):
                raise InvalidInput(
                    f"the {_AXES[axis[1]]} of {axis[0]} are labelled {listed(names)}, but the "
                    f"{_AXES[first[1]]} of {first[0]} {listed(labels[first])}; put them in one "
                    "order, or label both the rows and the columns of these two"
                )
            order = [names.index(name) for name in labels[first]]
            matrices[axis[0]] = np.take(matrices[axis[0]], order, axis[1])
            notes.append(
                f"put the {_AXES[axis[1]]} of {axis[0]} in the order {listed(labels[first])}"
            )
    rows, columns = readings["A"].labels if "A" in readings else ([], [])
    if len(columns) > 1 and not rows:
        notes.append(f"took A's rows to be in the order of its columns: {listed(columns)}")
    return matrices


def _comparable(labels: dict[Axis, list[str]]) -> dict[Axis, list[str]]:
    """Without case and units; and a row of A may be labelled dx/dt for x."""
    bare = {axis: [_UNITS.sub("", n.lower()) for n in names] for axis, names in labels.items()}
    known = [sorted(names) for axis, names in bare.items() if axis[1]]
    for axis, names in bare.items():
        for guess in ([_RATE.sub("", n) for n in names], [n.removeprefix("d") for n in names]):
            if sorted(names) not in known and sorted(guess) in known:
                bare[axis] = guess
    return {axis: names for axis, names in bare.items() if len(set(names)) == len(names) > 1}


def _check_numbering(axis: Axis, names: list[str]) -> None:
    """Under x2, x1 alone, the matrix may be meant as it stands or as labelled."""
    indexed = [match for name in names if (match := _INDEXED.fullmatch(name))]
    indices = [int(match[2]) for match in indexed]
    if len({match[1] for match in indexed}) == 1 and indices != sorted(indices):
        raise InvalidInput(
            f"{axis[0]}.csv has {_AXES[axis[1]]} that are labelled out of order, from "
            f"{names[0][:30]!r} on; sort them, or remove the labels if they are right as they stand"
        )
