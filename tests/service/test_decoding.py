"""Bytes to a JSON value."""

import gzip
import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.limits import Limits
from service.parsing import decode_json
from service.request_schema import EXAMPLE
from solvers import InvalidProblem

NAMED = EXAMPLE | {"name": 'Rührkessel // "hot", ] /* € */'}
TEXT = json.dumps(NAMED, indent="\t", ensure_ascii=False)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(10**17), 10**17)
    | st.floats(allow_nan=False)
    | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


def refused(body, limits=None):
    with pytest.raises(InvalidProblem) as refusal:
        decode_json(body, limits)
    return refusal.value


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_encoding_and_the_line_ends_change_nothing(encoding, line_end):
    assert decode_json(TEXT.replace("\n", line_end).encode(encoding)) == NAMED


@pytest.mark.parametrize(
    "text",
    [
        '// the "plant [[[\n' + TEXT + " /* the\nend */",
        TEXT.replace("\n}", ",\n}").replace("\n\t]", ", // last\n\t]"),
        TEXT.replace("\t", "\N{NO-BREAK SPACE}"),
        "\ufeff\ufeff" + TEXT + "\r\n\x1a",
    ],
    ids=["comments", "trailing commas", "pasted from a page", "marks at both ends"],
)
def test_what_editors_leave_in_a_file_changes_nothing(text):
    assert decode_json(text.encode()) == NAMED


@given(VALUES, st.sampled_from(["utf-8", "utf-16"]), st.sampled_from(["", " // a comment"]))
def test_any_json_value_comes_back(value, encoding, comment):
    text = json.dumps(value, ensure_ascii=False) + comment
    assert decode_json(text.encode(encoding)) == value


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b" \n", "empty"),
        (b'{"A": [[1, 0], [0', "ends too early"),
        (b"{'A': 1}", "double quotes"),
        ("{“A”: 1}".encode(), "double quotes"),
        (b'{"A": [1; 0]}', "list of rows"),
        (b'{\n"A": .5}', "line 2, column 6"),
        (b'{"A": inf}', "finite"),
        pytest.param(b"9" * 5000, "overflows", id="5000 digits"),
        (b"```json\n{}\n```", "backticks"),
        (b'{"A": [1,, 2]}', "not JSON"),
        (b'{"A": 1} {"A": 2}', "extra data"),
        ('{"A": 1}'.encode("utf-16")[:-1], "save it as UTF-8"),
        (b"../plants/cart.json", "with an @"),
        (b"MATLAB 5.0 MAT-file", "hinf submit"),
        (gzip.compress(b"{}", mtime=0), "compressed"),
        (b"------x\r\nContent-Disposition: form-data", "--data-binary"),
    ],
)
def test_what_is_not_json_is_refused_with_its_cause(body, cause):
    assert cause in str(refused(body))


def test_every_repeated_name_is_refused_where_it_stands():
    body = b'{"R": 1, "plants": [{}, {"a/b": 1, "a/b": 1}], "R": 2}'
    assert [fault.pointer for fault in refused(body).faults] == ["/R", "/plants/1/a~1b"]


def test_nesting_is_refused_past_its_limit_and_no_sooner():
    limits = Limits(max_nesting=8)
    assert decode_json(b"[" * 8 + b'"[[["' + b"]" * 8, limits)
    assert "HINF_MAX_NESTING" in str(refused(b"[" * 9 + b"]" * 9, limits))
    assert "HINF_MAX_NESTING" in str(refused(b'{"a":' * 100_000))


def test_a_file_past_the_limit_on_bytes_is_refused_without_a_service_too():
    assert "HINF_MAX_BODY_BYTES" in str(refused(b" " * 101, Limits(max_body_bytes=100)))


def test_rows_are_refused_past_their_limit_and_no_sooner():
    limits = Limits(max_rows=4)
    assert decode_json(b'{"name": "[{[{", "B": [[1], [2]]} // [[', limits)
    assert "HINF_MAX_ROWS" in str(refused(b'{"B": [[1], [2], [3]]}', limits))


def test_millions_of_tiny_rows_are_refused_before_memory_is_taken_for_them():
    body = b'{"A": [' + b"[0]," * 7_000_000 + b"[0]]}"
    tracemalloc.start()
    try:
        assert "HINF_MAX_ROWS" in str(refused(body))
        assert tracemalloc.get_traced_memory()[1] < 4 * len(body)
    finally:
        tracemalloc.stop()
