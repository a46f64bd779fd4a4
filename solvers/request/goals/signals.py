"""The field `names`, and picking a signal's entries by name or by number."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo

from solvers.declaring.declared import Declared
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.names import offer
from solvers.declaring.scalars import Label, decimal_in, read_number
from solvers.declaring.wording import quoted
from solvers.problem.plant import Plant

MOST_ENTRIES = 2000
"""Of a list of names or of picks: no signal that a certificate can hold has more."""
SHOWN = 3
"""A label lists so many entries of a signal at most."""


def _listed(value: Any, info: ValidationInfo) -> Sequence[Any]:
    """One entry stands for a list of it, as MATLAB writes that."""
    value = value.ravel().tolist() if isinstance(value, np.ndarray) else value
    entries = value if isinstance(value, list | tuple | range) else [value]
    if len(entries) > MOST_ENTRIES:
        raise invalid(f"{info.field_name} has {len(entries)} entries; the limit is {MOST_ENTRIES}")
    return list(entries)


def _pick(value: Any, info: ValidationInfo) -> int | str:
    if isinstance(value, str):
        return value
    number = read_number(value, f"an entry of {info.field_name}")
    if number < 0 or not number.is_integer():
        raise invalid(f"{info.field_name} has {number:g}; entries are names, or count from 0")
    return int(number)


Labels = Annotated[list[Label], BeforeValidator(_listed)] | None
Pick = Annotated[int | str, PlainValidator(_pick, json_schema_input_type=int | str)]
Picks = Annotated[list[Pick], BeforeValidator(_listed)] | None


class Names(Declared):
    """A name for each entry of a signal, for goals, messages and reports."""

    x: Labels = Field(None, description="The states.")
    u: Labels = Field(None, description="The controls.")
    w: Labels = Field(None, description="The disturbances.")
    y: Labels = Field(None, description="The measurements.")
    z: Labels = Field(None, description="The performance outputs; with Q and R, x and then u.")

    WHAT: ClassVar[str] = "names"


class Signal(NamedTuple):
    letter: str
    size: int
    names: Sequence[str]
    """Empty where there are none."""

    def indices(self, picks: Sequence[int | str] | None, pointer: str) -> list[int] | None:
        if picks is None:
            return None
        found = [self._index(pick, f"{pointer}/{place}") for place, pick in enumerate(picks)]
        for index in _repeated(found):
            raise invalid(f"{pointer[1:]} lists {self.spoken([index])} twice", pointer)
        return found

    def spoken(self, indices: Sequence[int] | None) -> str:
        if indices is None:
            return self.names[0] if len(self.names) == 1 else self.letter
        each = [self.names[i] if self.names else f"{self.letter}[{i}]" for i in indices]
        return ", ".join(each[:SHOWN] + ["…"] * (len(each) > SHOWN))

    def _index(self, pick: int | str, pointer: str) -> int:
        if isinstance(pick, str):
            for fold in (str, lambda name: name.strip().lower()):
                if fold(pick) in (folded := [*map(fold, self.names)]):
                    return folded.index(fold(pick))
            if (number := decimal_in(pick)) is None or number < 0 or not number.is_integer():
                hint = offer(pick, self.names) if self.names else "give it in `names` first"
                raise invalid(f"{quoted(pick)} names no entry of {self.letter}; {hint}", pointer)
            pick = int(number)
        if pick >= self.size:
            span = f"0 to {self.size - 1}" if self.size > 1 else "just 0"
            detail = f"{self.letter} has no entry {pick}: they count from 0, so it has {span}"
            raise invalid(detail, pointer)
        return pick


def signals(plants: Sequence[Plant], names: Mapping[str, Sequence[str]]) -> dict[str, Signal]:
    """By letter. Where the plants differ, a signal has the entries that all of them have."""
    each, faults = [_sizes(plant) for plant in plants], Faults()
    for letter, listed in names.items():
        with faults.gathered(f"/names/{letter}"):
            for size in {sizes[letter] for sizes in each} - {len(listed)}:
                raise invalid(f"names has {len(listed)} for {letter}, whose size is {size}")
            for name in _repeated(listed):
                raise invalid(f"{quoted(name)} names two entries of {letter}")
    faults.raise_any()
    if "C1" not in plants[0].stated and names.keys() & {"x", "u"}:
        unnamed = {letter: [f"{letter}[{i}]" for i in range(each[0][letter])] for letter in "xu"}
        names = {"z": [name for v in "xu" for name in names.get(v, unnamed[v])], **names}
    return {v: Signal(v, min(sizes[v] for sizes in each), names.get(v, ())) for v in "xuwyz"}


def _sizes(plant: Plant) -> dict[str, int]:
    (m, p), n = plant.gain_shape, plant.states
    outputs = len(plant.C1) if "C1" in plant.stated else n + m
    return {"x": n, "u": m, "w": plant.B1.shape[1], "y": p, "z": outputs}


def _repeated(entries: Sequence[Any]) -> list[Any]:
    return [entry for entry, count in Counter(entries).items() if count > 1]
