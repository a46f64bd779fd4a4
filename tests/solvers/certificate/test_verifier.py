"""`verify_certificate` accepts what is true, and nothing else."""

import copy
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import verify_certificate
from tests.solvers.certificate.cases import (
    TIMES,
    as_json,
    evaluated,
    general_request,
    paper,
    random_request,
    solved,
)

REQUESTS = {
    "paper": paper(),
    "continuous": random_request(1, "continuous"),
    "general": general_request(0, "discrete"),
    "in short balls": random_request(0, states=14, inputs=3),
}


@cache
def _issued(name):
    return as_json(solved(REQUESTS[name]).certificate.document())


def issued(name="paper"):
    return copy.deepcopy(_issued(name))


def scalar(time, A, *, P=None, S=None, T=None, upper=None, lower=None, **matrices):
    """A certificate about one state, small enough to check by hand."""
    numbers = {"A": A, "B": 1, "Q": 1, "R": 1} | matrices
    return {
        "format": 1,
        "problem": {"time": time} | {k: [[x]] for k, x in numbers.items() if x is not None},
        "K": [[0]],
        "upper_bound": upper,
        "lower_bound": lower,
        "witnesses": [{k: x and [[x]] for k, x in {"P": P, "S": S, "T": T}.items()}],
    }


def scaled(matrix, factor):
    return (np.array(matrix) * factor).tolist()


@pytest.mark.parametrize("name", REQUESTS)
class TestAnIssuedCertificate:
    def test_holds(self, name):
        assert verify_certificate(issued(name)) == []

    def test_fails_with_its_bounds_exchanged(self, name):
        document = issued(name)
        document |= {"upper_bound": document["lower_bound"], "lower_bound": document["upper_bound"]}
        upper, lower = verify_certificate(document)
        assert upper.startswith("P does not prove")
        assert lower.startswith("S and T prove")

    @pytest.mark.parametrize("field", ["K", "A", "B", "P", "S", "T"])
    def test_fails_with_any_matrix_tampered(self, name, field):
        document = issued(name)
        places = document, document["problem"], document["witnesses"][0]
        place = next(place for place in places if field in place)
        place[field][0][0] += 0.01 * np.abs(place[field]).max()
        assert verify_certificate(document)

    def test_fails_in_the_other_time_domain(self, name):
        document = issued(name)
        (document["problem"]["time"],) = set(TIMES) - {document["problem"]["time"]}
        assert len(verify_certificate(document)) == 2

    def test_fails_without_its_witnesses(self, name):
        assert len(verify_certificate(issued(name) | {"witnesses": [{}]})) == 2


def test_the_upper_bound_is_strict_to_the_last_bit():
    """ẋ = −x + w with z = x has the norm 1, which P = 1 shows."""
    assert verify_certificate(scalar("continuous", -1, P=1, upper=1.0))
    assert not verify_certificate(scalar("continuous", -1, P=1, upper=np.nextafter(1, 2)))


def test_a_negative_upper_bound_is_not_taken_for_its_square():
    assert verify_certificate(scalar("continuous", -1, P=1, upper=-2.0))


def test_an_unstable_loop_has_no_upper_bound_though_its_response_is_small():
    assert verify_certificate(scalar("continuous", 1, P=-1, upper=2.0))


def test_a_negative_weight_cannot_hide_an_unstable_loop():
    assert verify_certificate(scalar("continuous", 1, Q=-10, P=1, upper=2.0))


@pytest.mark.parametrize(("time", "A", "T"), [("discrete", 0.5, 2.0), ("continuous", -1, -1.0)])
def test_a_growing_disturbance_proves_no_lower_bound(time, A, T):
    assert verify_certificate(scalar(time, A, S=1, T=T, lower=1e-9))


def test_the_lower_bound_is_the_ratio_of_the_theorem():
    """Z = [0.5·0.5 − 1; 0.5], so the ratio is 1 / √0.8125 = 1.10940039."""
    assert not verify_certificate(scalar("discrete", 0.5, S=1, T=0.5, lower=1.1094003))
    assert verify_certificate(scalar("discrete", 0.5, S=1, T=0.5, lower=1.1094004))


@pytest.mark.parametrize(
    "change", [{"D21": 1}, {"Q": 0}, {"R": -1}, {"Q": None, "R": None, "C1": 1, "D12": 1}]
)
def test_there_is_no_lower_bound_outside_the_theorem(change):
    assert verify_certificate(scalar("discrete", 0.5, S=1, T=0.5, lower=1e-9, **change))


def test_null_bounds_claim_nothing():
    assert verify_certificate(scalar("discrete", 2)) == []


def test_every_plant_needs_its_own_proof():
    request = paper() | {"plants": [{}, {"B": 1.05 * paper()["B"]}]}
    document = as_json(evaluated(request, issued()["K"]).certificate.document())
    assert verify_certificate(document) == []
    document["problem"]["plants"][1]["B"] = scaled(request["B"], 3)
    assert "plants[1]" in verify_certificate(document)[0]


def test_a_gain_must_keep_to_the_mask_and_the_limit_that_are_stated():
    request = random_request(0) | {"A": 0.5 * np.eye(5), "mask": np.eye(2, 5), "gain_limit": 0.01}
    document = as_json(evaluated(request, 0.01 * np.eye(2, 5)).certificate.document())
    assert verify_certificate(document) == []
    document["K"][1][2], document["K"][0][0] = 1e-300, np.nextafter(0.01, 1)
    mask, limit = verify_certificate(document)
    assert "row 2, column 3" in mask
    assert "gain_limit" in limit


def put(path, value):
    document = place = issued()
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (["format"], 99, "format 99 is unknown"),
        (["format"], True, "format True is unknown"),
        (["gap"], 0.0, "'gap', which no proof covers"),
        (["upper_bound"], float("nan"), "finite number"),
        (["lower_bound"], "7", "finite number"),
        (["K"], [[1, 2]], "K is 1×2; the other matrices make it 1×3"),
        (["K"], [1, 2, 3], "list of rows"),
        (["K"], [[1, 2, float("inf")]], "finite numbers"),
        (["K"], [[1, 2, 10**400]], "finite numbers"),
        (["K"], [[1, 2, True]], "finite numbers"),
        (["problem"], [], "must be a JSON object"),
        (["problem", "A"], [[1, 2, 3], [4]], "rows of one length"),
        (["problem", "R"], None, "has no R"),
        (["problem", "C1"], [[1, 0, 0]], "Q as well as C1"),
        (["problem", "D11"], [[1, 0, 0]], "D11 as well as Q"),
        (["problem", "D21"], [[0], [0], [0]], "D21 is 3×1"),
        (["problem", "B1"], [[0] * 100_000] * 3, "more than 2000"),
        (["problem", "time"], "Continuous", "discrete or continuous"),
        (["problem", "sample_time"], 0.1, "'sample_time'"),
        (["problem", "plants"], [{"time": "continuous"}], "'time'"),
        (["problem", "plants"], [{}, {}], "1 witnesses for 2 plants"),
        (["witnesses"], [], "0 witnesses for 1 plants"),
        (["witnesses"], {}, "must be a list"),
        (["witnesses", 0, "T"], None, "both S and T"),
        (["witnesses", 0, "P"], [[1]], "P is 1×1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_document_is_refused_with_its_reason(path, value, reason):
    with pytest.raises(ValueError, match=reason):
        verify_certificate(put(path, value))


def test_a_short_document_cannot_call_for_more_plants_than_the_memory_holds():
    shared = {"A": np.eye(300), "B": np.ones((300, 1)), "C1": np.ones((1, 300))}
    problem = as_json(shared) | {"plants": [{}] * 1000}
    with pytest.raises(ValueError, match="plants together"):
        verify_certificate(issued() | {"problem": problem})


@pytest.mark.parametrize("document", [None, [], "proof", {}, {"format": 1}])
def test_another_document_is_not_taken_for_a_certificate(document):
    with pytest.raises(ValueError, match="not a certificate"):
        verify_certificate(document)


def matrices(rows, columns):
    numbers = st.floats(allow_nan=False, allow_infinity=False)
    row = st.lists(numbers, min_size=columns, max_size=columns)
    return st.lists(row, min_size=rows, max_size=rows)


@given(K=matrices(1, 3), P=matrices(3, 3), S=matrices(3, 2), T=matrices(2, 2))
def test_no_witness_proves_a_false_bound(K, P, S, T):
    """The optimum is 7.357414."""
    claims = {"upper_bound": 7.357, "lower_bound": 7.358}
    document = issued() | claims | {"K": K, "witnesses": [{"P": P, "S": S, "T": T}]}
    assert len(verify_certificate(document)) == 2
