"""Whatever arrives, the parser gives a request that can be stored, or a short, located refusal."""

import json
from contextlib import contextmanager

from hypothesis import given, settings
from hypothesis import strategies as st

from service.limits import Limits
from service.parsing import FIELDS, decode_json, parse_evaluation, parse_request
from service.request_schema import EXAMPLE, EXAMPLE_GAIN, Problem
from solvers import METHODS, InvalidProblem
from worker.records import NewJob

LIMITS = Limits()
NUMBERS = st.sampled_from([0, 1, -1, 0.5, 1e-320, 1e-160, 1e-50, 1e50, -1e50]) | st.floats(-9, 9)
OPTIONS = sorted({name for method in METHODS.values() for name in method.options.model_fields})
NAMES = st.sampled_from([*FIELDS, *OPTIONS]) | st.text(st.characters(), max_size=5)
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | NAMES | st.sampled_from([*METHODS]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)


@contextmanager
def at_worst_refused():
    try:
        yield
    except InvalidProblem as refusal:
        assert refusal.faults
        for fault in refusal.faults:
            assert fault.pointer[:1] in ("", "/")
            assert 0 < len(fault.detail) < 1000


def check(body, parse=parse_request):
    with at_worst_refused():
        request = parse(decode_json(body, LIMITS), LIMITS)
        NewJob.of(request.name, request.problem, request.settings, request.K)
        understood = request.document()
        Problem.model_validate({name: understood[name] for name in understood if name != "K"})
        try:
            assert parse(understood, LIMITS).document() == understood
        except InvalidProblem as error:
            raise AssertionError("the request as understood is refused") from error


@st.composite
def problems(draw):
    """Shapes that agree, so that extreme numbers reach the mathematics."""
    x, u, w, y, z = (draw(st.integers(1, 3)) for _ in range(5))

    def matrix(rows, columns):
        row = st.lists(NUMBERS, min_size=columns, max_size=columns)
        return st.lists(row, min_size=rows, max_size=rows)

    def weight(n):
        return NUMBERS.map(lambda q: [[abs(q) * (i == j) for j in range(n)] for i in range(n)])

    cost = draw(
        st.sampled_from(
            [{"Q": weight(x), "R": weight(u)}, {"C1": matrix(z, x), "D12": matrix(z, u)}]
        )
    )
    measured = draw(st.sampled_from([{}, {"C2": matrix(y, x)}]))
    optional = {
        "B1": matrix(x, w),
        "K0": matrix(u, y if measured else x),
        "method": st.sampled_from([*METHODS]),
        "time": st.just("continuous"),
        "sample_time": NUMBERS,
    }
    required = {"A": matrix(x, x), "B": matrix(x, u)} | cost | measured
    return draw(st.fixed_dictionaries(required, optional=optional))


@settings(max_examples=200)
@given(problems())
def test_extreme_numbers(problem):
    check(json.dumps(problem).encode())


@settings(max_examples=200)
@given(st.dictionaries(NAMES, JUNK, max_size=3), st.booleans())
def test_any_value_in_any_field(changes, evaluating):
    if evaluating:
        check(json.dumps(EXAMPLE | {"K": EXAMPLE_GAIN} | changes).encode(), parse_evaluation)
    else:
        check(json.dumps(EXAMPLE | changes).encode())


@settings(max_examples=200)
@given(st.sampled_from([*METHODS]), st.dictionaries(NAMES, JUNK, max_size=2))
def test_any_value_in_any_option(method, options):
    check(json.dumps(EXAMPLE | {"method": method, "options": options}).encode())


@settings(max_examples=200)
@given(st.sampled_from(["utf-8", "utf-16"]), st.integers(0, 400), st.integers(0, 9), st.binary())
def test_any_damage_to_the_bytes(encoding, at, removed, inserted):
    body = json.dumps(EXAMPLE).encode(encoding)
    check(body[:at] + inserted + body[at + removed :])
