"""A plant's matrices whose entries may be arithmetic on the parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.arrays import Matrix
from solvers.declaring.faults import Faults
from solvers.expressions import FLOATS, Expression, evaluate, parse


class Entries:
    """`given` holds arrays of numbers, or of objects where some are texts."""

    def __init__(self, given: Mapping[str, Any], names: Mapping[str, float]) -> None:
        self._given, faults = given, Faults()
        self._texts: dict[str, dict[tuple[int, ...], Expression]] = {}
        for name, array in given.items():
            for place, entry in np.ndenumerate(array) if array.dtype == object else ():
                if isinstance(entry, str):
                    with faults.gathered():
                        pointer = "/".join(["", name, *map(str, place)])
                        self._texts.setdefault(name, {})[place] = parse(entry, names, pointer)
        faults.raise_any()

    def at(self, values: Mapping[str, float]) -> dict[str, Matrix]:
        matrices = dict(self._given)
        for name, texts in self._texts.items():
            array = matrices[name].copy()
            for place, expression in texts.items():
                array[place] = evaluate(expression, FLOATS, values)
            matrices[name] = array.astype(float)
        return matrices

    def shaped_like(self, matrices: Mapping[str, Matrix]) -> dict[str, Any]:
        """The matrices, with their texts back in place."""
        written = {name: self._given[name].reshape(matrices[name].shape) for name in self._texts}
        return {**matrices, **written}
