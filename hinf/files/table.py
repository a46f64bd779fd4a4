"""One matrix from delimited text, as spreadsheets, pandas, R, numpy and MATLAB export it."""

import csv
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hinf.files.values import Allowance, Array, Unreadable

SEPARATORS = ";\t|, "
"""A space stands for any run of blanks."""
MOST_OTHER_LINES = 100
"""Titles, headers and labels, next to the rows that a matrix may have."""

_DECLARED = re.compile(r'\s*"?sep=(.)"?[;,\t ]*\n', re.IGNORECASE)
_FILLED_LINE = re.compile(
    r'^(?![^\S\n]*+"?[#%](?![A-Z/0]+[!?]|N/A))(?=.*?[^\s,;|"]).++', re.MULTILINE
)
# With no leading zeros, `1,05` and `1 000` cannot pass for two numbers.
_NUMBER = re.compile(
    r"[-+]?(?:(?:0|[1-9]\d*+)(?:\.\d*+|,\d++)?|\.\d++)(?:[eEdD][-+]?\d++)?", re.ASCII
)
_BETWEEN = re.compile(r"[;|,\t]|\s++")
_NO_NUMBER = re.compile(r"(?i)-?(?:nan|n/?a|inf(?:inity)?|#.++)")
_LABEL = re.compile(r"(?!(?i:nan|n/?a|inf(inity)?|true|false)$)[(\[]?[^\W\d_]")
_UNIT = re.compile(r"[-–]?|[(\[].*[)\]]|(?:1/|[%°]).*+(?<!/[0-9])|" + _LABEL.pattern + ".*+")
_NOTES = re.compile(
    r"(?i)(?:note|comment|remark|description|unit|source|meaning|memo|info|bemerkung|kommentar)s?"
)
_TOTAL = re.compile(r"(?i)(?:grand )?totals?:?")
_WORDS = re.compile(r"[^\W\d_]{2} ++\S")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans(",dD", ".ee")

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


@dataclass(frozen=True)
class Reading:
    matrix: Array
    comma: Literal["separator", "decimal"] | None
    """What a comma was taken for, if there is one."""
    labels: tuple[list[str], list[str]]
    """Of the rows and of the columns, where it has them."""


def read_table(text: str, allowance: Allowance) -> list[Reading]:
    """Each way to read the text. There are two where `1,5` may be one number or two."""
    declared = _DECLARED.match(text)
    lines = _lines("\n" + text[declared.end() :] if declared else text, allowance)
    readings: list[Reading] = []
    failures: dict[str, Unreadable] = {}
    # One column has no separator, and then the first, like any that is absent, reads it whole.
    present = [s for s in SEPARATORS if s == ";" or any(s in line for _, line in lines)]
    for separator in declared[1] if declared else present:
        try:
            reading = _read(
                [(n, _cells(line, separator)) for n, line in lines], separator, allowance
            )
        except Unreadable as reason:
            failures[separator] = reason
            continue
        if not any(np.array_equal(reading.matrix, other.matrix) for other in readings):
            readings.append(reading)
    if readings:
        return readings
    raise failures[max(failures, key=lambda s: sum(s in line for _, line in lines))]


def _lines(text: str, allowance: Allowance) -> list[tuple[int, str]]:
    """Those that are neither empty nor comments."""
    longest = max(allowance.limits.max_states, allowance.limits.max_signals) + MOST_OTHER_LINES
    lines, number, at = [], 1, 0
    for match in _FILLED_LINE.finditer(text):
        number, at = number + text.count("\n", at, match.start()), match.start()
        lines.append((number, match[0]))
        pieces = _BETWEEN.split(match[0], maxsplit=4 * longest)  # a cell makes up to four
        if len(lines) > longest or len(pieces) > 4 * longest:
            raise Unreadable(
                f"is too large by line {number}; {allowance.limits.cite('max_signals')}"
            )
    if not lines:
        raise Unreadable("is empty; write one row of numbers on each line")
    return lines


def _cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError):
        cells = [line]
    return [cell.strip().removeprefix("'") for cell in cells]


def _read(rows: list[Row], separator: str, allowance: Allowance) -> Reading:
    rows, labels = _without_labels(rows if separator == " " else _without_notes(rows))
    allowance.admit(len(rows), max(len(cells) for _, cells in rows))
    for line, cells in rows:
        if wrong := [cell for cell in cells if not _NUMBER.fullmatch(cell)]:
            raise Unreadable(
                f"has {repr(wrong[0][:30]) if wrong[0] else 'an empty cell'} on line {line}; "
                "write a plain number there, such as 0, -1234.5 or 2e-3"
            )
        if len(cells) != len(rows[0][1]):
            raise Unreadable(
                f"has {len(cells)} entries on line {line}, but {len(rows[0][1])} on line "
                f"{rows[0][0]}; make the rows equally long"
            )
    decimal_comma = _has_decimal_commas(rows, separator)
    matrix = np.array([[cell.translate(_PLAIN) for cell in cells] for _, cells in rows], float)
    is_total = labels[0] and _TOTAL.fullmatch(labels[0][-1])
    if is_total and len(matrix) > 1 and np.allclose(matrix[-1], matrix[:-1].sum(axis=0)):
        matrix, labels = matrix[:-1], (labels[0][:-1], labels[1])
    separates = separator == "," and matrix.shape[1] > 1
    comma: Literal["separator"] | None = "separator" if separates else None
    return Reading(matrix, "decimal" if decimal_comma else comma, labels)


def _start(rows: list[Row]) -> int:
    """Where the numbers begin, under any title, header and units."""
    last = rows[-1][1] or [""]
    named = bool(last[0])
    for i, (_, cells) in enumerate(rows):
        is_units = i and all(map(_UNIT.fullmatch, cells))
        # Beside its name, a row may start with a cell that is no number.
        is_row = (
            len(cells) == len(last) and _LABEL.match(last[0]) and any(map(_is_value, cells[1:]))
        )
        if not (is_units or _is_heading(cells, named)) or (is_row and cells[0]):
            return i
    raise Unreadable("has no numbers; write one row of numbers on each line")


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NO_NUMBER.fullmatch(cell))


def _without_notes(rows: list[Row]) -> list[Row]:
    """Without the columns that a header calls notes, and a last one that holds only words."""
    start, width = _start(rows), max(len(cells) for _, cells in rows)
    headers = [cells for _, cells in rows[:start] if sum(map(bool, cells)) > 1]
    notes = {i for cells in headers for i, cell in enumerate(cells) if _NOTES.fullmatch(cell)}
    last = [cell for _, cells in rows[start:] for cell in cells[width - 1 :] if cell]
    is_headed = any(any(cells[width - 1 :]) for cells in headers)
    # Under a signal's name, `k` or `unknown` is a missing number.
    is_prose = any(map(_WORDS.search, last)) or (not is_headed and any(len(c) > 3 for c in last))
    are_headers = any(set(last) <= set(cells) for cells in headers)
    if width > 1 and last and (is_prose or are_headers) and all(map(_LABEL.match, last)):
        is_full = len(set(last)) == len(rows) - start and not notes
        if is_full and all(_NUMBER.fullmatch(cells[0]) for _, cells in rows[start:]):
            # They may be the rows' names, which count for their order.
            return [(n, [*(c[width - 1 :] or [""]), *c[: width - 1]]) for n, c in rows]
        notes.add(width - 1)
    kept = [(line, [c for i, c in enumerate(cells) if i not in notes]) for line, cells in rows]
    return [(line, cells) for line, cells in kept if any(cells)]


def _without_labels(rows: list[Row]) -> tuple[list[Row], tuple[list[str], list[str]]]:
    """Without a title, a header, a column of row names, and empty columns at either side."""
    start = _start(rows)
    header, body = rows[start - 1][1] if start else [], rows[start:]
    first = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in body)
    last = max(max((i for i, cell in enumerate(cells) if cell), default=0) for _, cells in body)
    for _, cells in rows[:start]:  # a column with a name is not spare, even if it is empty
        while last + 1 < min(len(cells), len(body[0][1])) and cells[last] and cells[last + 1]:
            last += 1
    names = [cells[first] if first < len(cells) else "" for _, cells in body]
    # pandas and R leave the corner empty, and number the rows.
    corner = len(header) > first + 1 and not header[first] and all(header[first + 1 : last + 1])
    numbered = any(names == [str(i + one) for i in range(len(names))] for one in (0, 1))
    labelled = first < last and ((corner and numbered) or all(map(_LABEL.match, names)))
    count = last + 1 - first - labelled
    # R's write.table has no corner at all, so a header is matched from its end.
    headers = [[cell for cell in cells[: last + 1] if cell][-count:] for _, cells in rows[:start]]
    columns = next((cells for cells in headers if len(set(cells)) == count), [])
    labels = names if labelled and not numbered else [], columns
    return [(line, cells[first + labelled : last + 1]) for line, cells in body], labels


def _is_heading(cells: list[str], over_names: bool) -> bool:
    if over_names and cells[1:] and cells == ["", *map(str, range(len(cells) - 1))]:
        return True  # pandas numbers the columns too
    first, *others = [cell for cell in cells if cell] or [""]
    return bool(_LABEL.match(first)) and not (others and _NUMBER.fullmatch(others[0]))


def _has_decimal_commas(rows: list[Row], separator: str) -> bool:
    commas, points = (
        [(line, cell) for line, cells in rows for cell in cells if mark in cell] for mark in ",."
    )
    if commas and points:
        raise Unreadable(
            f"has {commas[0][1][:30]!r} on line {commas[0][0]} and {points[0][1][:30]!r} on line "
            f"{points[0][0]}; use one decimal mark, and no separator between thousands"
        )
    # Semicolons go with decimal commas, and other separators with decimal points.
    unusual = commas if separator != ";" else points if len(rows[0][1]) > 1 else []
    if unusual and all(_THOUSANDS.fullmatch(cell) for _, cell in unusual):
        line, cell = unusual[0]
        raise Unreadable(
            f"has {cell!r} on line {line}, which may be a decimal or thousands; "
            f"write {cell}0 or {re.sub('[.,]', '', cell)}"
        )
    return bool(commas)
