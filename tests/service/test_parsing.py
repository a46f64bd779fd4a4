"""A JSON value to a checked request."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from service.limits import Limits
from service.parsing import FIELDS, decode_json, parse_batch, parse_evaluation, parse_request
from service.request_schema import EXAMPLE, EXAMPLE_GAIN, Problem
from solvers import METHODS, InvalidProblem

CLEAN = EXAMPLE | {
    "K0": EXAMPLE_GAIN,
    "mask": [[1, 1, 1]],
    "method": "gs",
    "options": {"samples": 8, "preset": "paper"},
    "tolerance": 1e-4,
    "seed": 3,
}
WORK = {
    (option, name)
    for name, method in METHODS.items()
    for option, schema in method.options.model_json_schema()["properties"].items()
    if "integer" in [kind.get("type") for kind in schema.get("anyOf", [schema])]
}


def faults(value, parse=parse_request, **limits):
    with pytest.raises(InvalidProblem) as refusal:
        parse(value, Limits(**limits))
    return {fault.pointer: fault.detail for fault in refusal.value.faults}


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN | {"B": [1, 0, -1], "R": 1, "K0": EXAMPLE_GAIN[0], "mask": [True] * 3},
        CLEAN | {"R": " +1.0E0 ", "B": [["1"], ["0."], ["−1"]], "tolerance": "1e-4", "seed": "3"},
        CLEAN | {"target": None, "C2": [], "seed": 3.0, "time": " Discrete"},
        CLEAN | {"method": "GS ", "options": {"Samples": "8", "PRESET": "Paper", "delta": None}},
        {name.swapcase() + " ": value for name, value in reversed(CLEAN.items())},
    ],
    ids=["flattened", "quoted", "left empty", "option case", "field case"],
)
def test_a_request_as_people_send_it_means_the_same_as_a_clean_one(typed):
    assert json.dumps(parse_request(typed).document()) == json.dumps(
        parse_request(CLEAN).document()
    )


@pytest.mark.parametrize("field", ["R", "K0", "tolerance", "time_limit", "gain_limit", "seed"])
@pytest.mark.parametrize(
    "number",
    ["NaN", "-Infinity", "1e999", "9" * 400, '"nan"', '"1e999"', '"1,5"', '"1_0"', "true"],
)
def test_what_is_no_finite_number_is_refused_where_it_stands(field, number):
    text = json.dumps(EXAMPLE | {field: "?"}).replace('"?"', number)
    assert list(faults(decode_json(text.encode()))) == [f"/{field}"]


@pytest.mark.parametrize(
    ("change", "pointer", "mention"),
    [
        ({"A": [[1, 0, -5], [-1, None, 0], [0, 0, 1]]}, "/A", "entry 2 in row 2"),
        ({"A": [[1, 0, -5], [-1, 1], [0, 0, 1]]}, "/A", "row 2 has 2"),
        ({"A": "[1 0; 0 1]"}, "/A", "list of rows"),
        ({"B": [[1], 0, [-1]]}, "/B", "row 2"),
        ({"B": [[[1]], [[0]], [[-1]]]}, "/B", "not a number"),
        ({"B": [[1, 0, -1]]}, "/B", "transpose"),
        ({"B": [[1e200], [0], [0]]}, "/B", "overflows"),
        ({"R": "0,5"}, "/R", "with a point"),
        ({"a": 1}, "/a", "both name A"),
        ({"C": [[1, 0, 0]]}, "/C", "C1, the performance output"),
        ({"K": EXAMPLE_GAIN}, "/K", "/evaluate"),
        ({"timeLimit": 5}, "/timeLimit", "time_limit?"),
        ({"timeout": 5}, "/timeout", "time_limit"),
        ({"gamma": 8}, "/gamma", "set target"),
        ({"restarts": 3}, "/restarts", '"options": {"restarts"'),
        ({"gain_limit": [1, 2, 3]}, "/gain_limit", "a single one"),
        ({"method": "bgfs"}, "/method", "bfgs?"),
        ({"method": "gs", "options": {"sample": 3}}, "/options/sample", "samples?"),
        ({"method": "riccati", "gain_limit": 9}, "/method", "bfgs"),
        ({"time": "sampled"}, "/time", '"continuous"'),
        ({"tolerance": 0}, "/tolerance", "greater than 0"),
        ({"max_iterations": 2.5}, "/max_iterations", "whole number"),
        ({"name": "two\nlines"}, "/name", "one line"),
        ({"name": "\ud800"}, "/name", "UTF-8"),
        ({"plants": []}, "/plants", "one or more"),
        ({"plants": [{}, {"r": "x"}]}, "/plants/1/R", "not a number"),
        ({"plants": [{}, {"R": -1}]}, "/plants/1/R", "definite"),
    ],
)
def test_one_slip_is_one_fault_that_names_its_cause(change, pointer, mention):
    found = faults(EXAMPLE | change)
    assert list(found) == [pointer]
    assert mention in found[pointer]


def test_another_code_page_is_harmless_in_a_comment_but_not_guessed_at_in_a_name():
    assert parse_request(decode_json(f"// Маятник\n{json.dumps(EXAMPLE)}".encode("cp1251")))
    named = json.dumps(EXAMPLE | {"name": "Маятник"}, ensure_ascii=False)
    assert "UTF-8" in faults(decode_json(named.encode("cp1251")))["/name"]


def test_all_faults_are_listed_at_once():
    slips = {"B": [[1], [0]], "Q": [[1, "x"]], "R": -1, "sead": 1, "target": -1, "method": "?"}
    assert set(faults(EXAMPLE | slips)) == {f"/{name}" for name in slips}


def test_a_batch_lists_the_faults_of_every_problem():
    problems = [EXAMPLE | {"R": 0}, EXAMPLE, 7]
    assert list(faults({"Problems": problems}, parse_batch)) == ["/problems/0/R", "/problems/2"]


@pytest.mark.parametrize(
    ("gain", "mention"), [({}, "missing"), ({"K": [0, 0, 0]}, "stabilize"), ({"K": 1}, "3 columns")]
)
def test_an_evaluation_needs_a_gain_that_fits_and_stabilizes(gain, mention):
    assert mention in faults(EXAMPLE | gain, parse_evaluation)["/K"]


@pytest.mark.parametrize(
    ("limit", "size", "change"),
    [
        ("max_states", 3, {}),
        ("max_signals", 4, {"B1": np.ones((3, 4)).tolist()}),
        ("max_signals", 4, {"plants": [{"C2": np.eye(4, 3).tolist()}]}),
        ("max_plants", 2, {"plants": [{}, {}]}),
        ("max_time_limit", 5, {"time_limit": 5}),
        *((f"max_{o}", 7, {"method": m, "options": {o.upper(): "7"}}) for o, m in sorted(WORK)),
    ],
)
def test_a_limit_admits_its_value_and_refuses_more_by_name(limit, size, change):
    parse_request(EXAMPLE | change, Limits(**{limit: size}))
    assert f"HINF_{limit.upper()}" in str(faults(EXAMPLE | change, **{limit: size - 1}))


@pytest.mark.parametrize("count", [1000.0, "1_000", " +1000.0"])
def test_no_spelling_of_a_count_gets_past_its_limit(count):
    body = EXAMPLE | {"options": {"restarts": count}}
    assert "HINF_MAX_RESTARTS" in faults(body, max_restarts=999)["/options/restarts"]


def test_a_flat_list_is_held_to_the_limits_too():
    body = {"A": 0.5, "B": 1, "C1": 1, "B1": [1] * 5}
    assert "HINF_MAX_SIGNALS" in faults(body, max_states=3, max_signals=4)["/B1"]


def test_the_default_time_limit_yields_to_a_lower_limit():
    assert parse_request(EXAMPLE, Limits(max_time_limit=2)).settings.time_limit == 2


def test_openapi_describes_exactly_the_fields_that_are_read():
    assert set(Problem.model_fields) == set(FIELDS)


def test_the_docs_state_every_limit_with_its_default():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    for name, limit in Limits.model_fields.items():
        assert re.search(rf"`HINF_{name.upper()}` \| {limit.default} ", page), name


def test_a_loop_is_held_to_the_limit_on_states_with_its_dead_time_and_weights():
    loop = {"G": "1/(s+1)^3", "W1": "1/(s+1)", "delay": 1, "pade_order": 4}
    assert parse_request(loop, Limits(max_states=8)).problem.plants[0].states == 8
    assert "8 states together; the limit is 7 (HINF_MAX_STATES)" in faults(loop, max_states=7)["/G"]
