"""Refuses a large body that is past a limit on sizes, without reading its numbers.

Reading 32 MiB of JSON takes seconds, as does starting the process that reads it. This only walks
from one bracket or string to the next, and counts the commas in between. It refuses nothing that
the full check would accept, and leaves to that check whatever it cannot make sense of.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from service.json_text import COMMENT, STRING, TOO_DEEP
from service.limits import Limits
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.matrices import Axes, axes_in
from solvers.declaring.scalars import LONGEST_LABEL
from solvers.declaring.shapes import U, Y
from solvers.declaring.wording import pointer_to
from solvers.request.fields import Evaluation

STEPS_A_ROUND, ROUNDS = 10_000, 8
"""A step is a bracket or a string. Lists that are still open are judged after each round, and what
lies beyond the last, a few tenths of a second in, is left to the full check."""
LONGEST = 10_000
"""Entries that no list or object of a request needs, unless the limits have been raised."""
LONGEST_ESCAPE = len(r"\ud83d\ude00")

# A gain may also be given as a system, so it is not declared as a matrix.
_AXES = dict.fromkeys(("K", "K0"), Axes(U, Y)) | axes_in(Evaluation)
_MATRICES = {name.lower(): (name, axes) for name, axes in _AXES.items()}
_LISTS = {
    "plants": ("max_plants", "there are {} plants"),
    "problems": ("max_batch_problems", "the batch has {} problems"),
}
_MARKS = bytes(byte in b'[]{}"/' for byte in range(256))
_NOT_NUMBERS = bytes(byte in b'{}"/' for byte in range(256))
"""Tables for `translate`, after which `find` is many times faster than a regular expression."""
_START = re.compile(rb"\s*[\[{/]")
_PROSE = re.compile(f"{STRING}|{COMMENT}".encode(), re.DOTALL)
_COLON = re.compile(rb"\s*:")
_VALUE = re.compile(rb"\w")


@dataclass(slots=True)
class _Open:
    """A list or an object that the walk is in."""

    is_list: bool
    name: str
    """Its key, in lower case, or else its index."""
    key: str = ""
    commas: int = 0
    begun: bool = False
    """Whether an entry follows the last comma, which may be a trailing one."""
    widest: int | None = None
    """The length of the longest list in it."""
    numbers: int = 0
    """About how many it holds at any depth, if it holds nothing else."""

    @property
    def size(self) -> int:
        return self.commas + self.begun


def refuse_oversized(body: bytes, limits: Limits) -> None:
    """Raises `InvalidProblem`, with the first excess found."""
    if (encoding := json.detect_encoding(body)) != "utf-8":
        body = body.decode(encoding, "replace").encode()
    if _START.match(body):
        _Walk(body, limits).run()


class _Walk:
    def __init__(self, body: bytes, limits: Limits) -> None:
        self._body, self._limits, self._reading = body, limits, Reading(limits)
        self._marks, self._ends_of_numbers = body.translate(_MARKS), body.translate(_NOT_NUMBERS)
        sizes = limits.max_states, limits.max_signals, limits.max_plants, limits.max_batch_problems
        self._surely_within, self._longest = min(sizes), max(LONGEST, 2 * max(sizes))
        self._path: list[_Open] = []
        self._rows = 0

    def run(self) -> None:
        at = 0
        for _ in range(ROUNDS):
            for _ in range(STEPS_A_ROUND):
                if (mark := self._marks.find(1, at)) < 0:
                    return
                self._count(at, mark)
                at = self._take(mark)
            for depth in range(len(self._path)):
                self._judge(depth, "at least ")

    def _count(self, start: int, end: int) -> None:
        if self._path:
            inside = self._path[-1]
            if commas := self._body.count(b",", start, end):
                inside.commas, inside.begun = inside.commas + commas, False
                start = self._body.rfind(b",", start, end)
            inside.begun = inside.begun or bool(_VALUE.search(self._body, start, end))

    def _take(self, mark: int) -> int:
        """Act on a bracket, a string or a comment, and return where it ends."""
        if self._body[mark] in b"[{":
            return self._open(mark)
        if self._body[mark] in b"]}":
            if self._path:
                self._close()
        elif prose := _PROSE.match(self._body, mark):
            if self._path and self._body[mark] == ord('"'):
                self._string(prose)
            return prose.end()
        return mark + 1

    def _string(self, string: re.Match[bytes]) -> None:
        inside = self._path[-1]
        inside.begun = True
        if inside.is_list:
            return
        if _COLON.match(self._body, string.end()):
            inside.key = string[0][1:-1].decode(errors="replace").strip().lower()
        elif inside.key == "name" and len(string[0]) > LONGEST_ESCAPE * (LONGEST_LABEL + 1):
            with suppress(json.JSONDecodeError):
                length = len(json.loads(string[0].decode(errors="replace"), strict=False))
                detail = f"name has {length} characters; the limit is {LONGEST_LABEL}"
                raise invalid(detail, f"{self._pointer(len(self._path))}/name")

    def _open(self, mark: int) -> int:
        opened = _Open(is_list=self._body[mark] == ord("["), name="")
        if self._path:
            outer = self._path[-1]
            opened.name = str(outer.commas) if outer.is_list else outer.key
            keyed, outer.key, outer.begun = outer.key, "", True
            if keyed and opened.is_list and (end := self._past_numbers(mark, opened)):
                return end
        self._path.append(opened)
        if len(self._path) > self._limits.max_nesting:
            raise invalid(f"{TOO_DEEP}; {self._limits.cite('max_nesting')}")
        return mark + 1

    def _past_numbers(self, start: int, opened: _Open) -> int | None:
        """Where a field's value ends, if it is a matrix of plain numbers that is clearly small."""
        end = max(start, self._ends_of_numbers.find(1, start))
        lists = self._body.count(b"[", start, end)
        if not lists or lists != self._body.count(b"]", start, end):
            return None
        self._rows += lists
        found = f"the request has at least {self._rows} lists and objects"
        self._reading.require_within("max_rows", self._rows, found)
        opened.numbers, rows = self._body.count(b",", start, end), max(1, lists - 1)
        side = min(self._limits.max_states, self._limits.max_signals)
        if rows <= side and opened.numbers < rows * side and opened.name not in _LISTS:
            return self._body.rfind(b"]", start, end) + 1
        return None

    def _close(self) -> None:
        self._judge(len(self._path) - 1)
        closed = self._path.pop()
        if self._path and closed.is_list:
            self._path[-1].widest = max(closed.size, self._path[-1].widest or 0)

    def _judge(self, depth: int, about: str = "") -> None:
        judged, outer = self._path[depth], self._path[depth - 1]
        if depth and outer.is_list and outer.name in _MATRICES:
            return  # a row is judged with its matrix, whose number of rows comes first
        if max(judged.size, judged.widest or 0, judged.numbers) > self._surely_within:
            faults = Faults()
            with faults.gathered(self._pointer(depth + 1)):
                self._require_small(judged, f"{about}{judged.size}")
            faults.raise_any()

    def _require_small(self, judged: _Open, amount: str) -> None:
        size, within = judged.size, self._reading.require_within
        if judged.is_list and judged.name in _LISTS:
            limit, found = _LISTS[judged.name]
            within(limit, size, found.format(amount))
        elif judged.is_list and judged.name in _MATRICES:
            name, axes = _MATRICES[judged.name]
            rows, columns = axes.limits
            if judged.widest is None:
                either = max(rows, columns, key=self._reading.most)
                within(either, size, f"{name} has {amount} entries")
            else:
                within(rows, size, f"{name} has {amount} rows")
                within(columns, judged.widest, f"{name} has {judged.widest} columns")
        if size > self._longest:
            kind = "a list" if judged.is_list else "an object"
            raise invalid(f"{kind} has {amount} entries; the limit is {self._longest}")
        side = max(self._limits.max_states, self._limits.max_signals, LONGEST // 10)
        if judged.numbers > 2 * side**2:
            raise invalid(f"a list has some {judged.numbers} numbers; no field takes so many")

    def _pointer(self, depth: int) -> str:
        names = (step.name for step in self._path[1:depth])
        return "".join(pointer_to(_MATRICES.get(name, (name,))[0]) for name in names)
