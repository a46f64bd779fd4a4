"""The quick look at a large body, against the full check that it saves."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.limits import Limits
from service.oversize import refuse_oversized
from service.parsing import decode_json, parse_batch, parse_request
from solvers import InvalidProblem

LIMITS = Limits(max_states=3, max_signals=5, max_plants=2, max_batch_problems=4)
PLANT = {"A": 0.5, "B": 1, "Q": 1, "R": 1}
SPELLINGS = {
    "compact": lambda value: json.dumps(value, separators=(",", ":")).encode(),
    "utf-16": lambda value: json.dumps(value, indent=1).encode("utf-16"),
    "quoted": lambda value: json.dumps(value).replace(" 7", ' "7"').encode(),
    "untidy": lambda value: (
        "\ufeff// [[[ a, b\n" + json.dumps(value).replace("]", ',\u00a0/* ", [1, 2] */ ]')
    ).encode(),
}


def faults(check, *arguments):
    try:
        check(*arguments)
    except InvalidProblem as error:
        return list(error.faults)
    return []


def excesses(body, parse):
    found = faults(lambda: parse(decode_json(body, LIMITS), LIMITS))
    return [fault for fault in found if "the limit is" in fault.detail]


@pytest.mark.parametrize("spelling", SPELLINGS)
@given(
    name=st.sampled_from(["A", "B", "C2", "R", "K0", "b1"]),
    rows=st.integers(0, 7),
    columns=st.integers(1, 7),
    batched=st.booleans(),
)
def test_what_it_refuses_the_full_check_refuses_in_the_same_words(
    spelling, name, rows, columns, batched
):
    request = PLANT | {name: [[7] * columns] * rows or [7] * columns, "name": "a, b: {"}
    body = SPELLINGS[spelling]({"problems": [PLANT, request]} if batched else request)
    quick = faults(refuse_oversized, body, LIMITS)
    assert quick == excesses(body, parse_batch if batched else parse_request)


@pytest.mark.parametrize(
    ("value", "parse"),
    [
        (PLANT | {"plants": [{"A": 1}] * 3}, parse_request),
        (PLANT | {"plants": [{"A": 1}, {"A": [[1]] * 4}]}, parse_request),
        (PLANT | {"name": "é" * 5000}, parse_request),
        ({"problems": [PLANT] * 5}, parse_batch),
        ({"A": json.loads("[" * 20 + "1," * 9 + "1" + "]" * 20)}, parse_request),
    ],
)
def test_so_it_is_with_the_other_limits(value, parse):
    body = json.dumps(value).encode()
    assert faults(refuse_oversized, body, LIMITS) == excesses(body, parse) != []


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"B": [' + b"[1]," * 100_000, "B has at least"),
        (b'{"B": [' + b"[]," * 1_100_000 + b"[]]}", "HINF_MAX_ROWS"),
        (b"{" + b'"k": 1,' * 100_000, "an object has at least"),
        (b'{"x": [' + (b"[" + b"1," * 2000 + b"1],") * 2000 + b"[]]}", "no field takes so many"),
    ],
    ids=["rows", "lists", "names", "numbers"],
)
def test_a_flood_is_refused_without_being_read_to_its_end(body, words):
    (fault,) = faults(refuse_oversized, body, Limits())
    assert words in fault.detail


@given(st.lists(st.sampled_from([*'[]{}",:/*\\ 1', '"A"', '"name"', '"plants"', "\xff"])))
def test_nonsense_is_refused_or_passed_on(pieces):
    body = ("{" + "".join(pieces)).encode("latin-1")
    if faults(refuse_oversized, body, LIMITS):
        assert faults(lambda: parse_request(decode_json(body, LIMITS), LIMITS))
