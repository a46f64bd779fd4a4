"""The table of methods: each on every kind of problem, and how one is chosen."""

import numpy as np
import pytest

from solvers import (
    METHODS,
    InvalidProblem,
    Settings,
    choose_method,
    make_problem,
    verify_certificate,
)
from tests.solvers.certificate.cases import as_json, general_request, random_request
from tests.solvers.runs import SCALAR, SEARCHES, column, example, quick, traced, true_norms

SPRING = {"A": [[0, 1], [-1, 0.2]], "B": [0, 1], "Q": np.eye(2), "R": 1, "time": "continuous"}
COUPLED = {"A": [[1.1, 0.3], [0.2, 0.9]], "B": np.eye(2), "Q": np.eye(2), "R": np.eye(2)}
FREE = {
    "scalar": SCALAR | {"K0": 2.2},
    "paper-3x1": example("paper-3x1"),
    "paper-4x2": example("paper-4x2"),
    "continuous": SPRING,
    "sampled": SPRING | {"sample_time": 0.5},
    "feedthrough": general_request(0, "discrete", D11=True),
    "semidefinite": COUPLED | {"Q": np.ones((2, 2))},
}
STRUCTURED = {
    "mask": COUPLED | {"mask": np.eye(2)},
    "gain_limit": COUPLED | {"gain_limit": 0.6},
    "noisy output": COUPLED | {"C2": [1, 1], "D21": [0.1, 0]},
    "continuous output": SPRING | {"C2": [0, 1]},
    "plants": COUPLED | {"plants": [{}, {"B": [[1.3, 0], [0.2, 0.8]]}]},
}
PROBLEMS = FREE | STRUCTURED
ITERATIONS = 6


def referral(method, name):
    """The method to which a refusal should point; None if this one applies."""
    if method in ("riccati", "lmi") and name in STRUCTURED:
        return "bfgs"
    return "ns" if method == "model_free_ns" and name.startswith("continuous") else None


def refusal(request, **settings):
    with pytest.raises(InvalidProblem) as caught:
        choose_method(make_problem(**request), Settings(**settings))
    return {fault.pointer: fault.detail for fault in caught.value.faults}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_improves_and_proves_every_problem_or_names_one_that_does(method, name):
    request = PROBLEMS[name]
    if other := referral(method, name):
        assert f"use `{other}`" in refusal(request, method=method)["/method"]
        return
    result, rows = traced(request, max_iterations=ITERATIONS, **quick(method))
    start, *_, end = norms = true_norms(request, [*column(rows, "K"), result.K])
    assert np.isfinite(norms).all() or method == "model_free_ns"  # a window can miss instability
    assert pytest.approx(end, rel=1e-8) == result.J < result.certificate.upper_bound
    assert end <= norms.min() * (1 + 1e-8)
    assert end < start or result.method == "riccati"  # which needs no start
    assert verify_certificate(as_json(result.certificate.document())) == []
    problem = make_problem(**request)
    assert not column(rows, "K")[:, ~problem.mask].any()
    assert np.abs(column(rows, "K")).max() <= (problem.gain_limit or np.inf)


@pytest.mark.parametrize("name", PROBLEMS)
def test_auto_takes_riccati_where_it_applies_and_else_bfgs(name):
    chosen, _ = choose_method(make_problem(**PROBLEMS[name]), Settings())
    assert chosen == ("riccati" if name in FREE else "bfgs")


def test_auto_takes_the_options_of_bfgs_whichever_it_runs():
    settings = Settings(options={"restarts": 3})
    assert choose_method(make_problem(**STRUCTURED["mask"]), settings)[1].restarts == 3
    assert choose_method(make_problem(**SCALAR), settings)[0] == "riccati"


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_starts_from_K0_and_else_from_the_lqr_gain(method):
    P = (9 + np.sqrt(85)) / 2  # P = 1 + 9P / (1 + P)
    for start, K in (({"K0": 2.2}, 2.2), ({}, 3 * P / (1 + P))):
        result, (row,) = traced(SCALAR | start, max_iterations=0, **quick(method))
        assert result.K.item() == row.K.item() == pytest.approx(K, rel=1e-12)


@pytest.mark.parametrize(
    ("method", "inputs", "structure", "advice"),
    [
        ("ns", 11, {}, "220 free entries, past this method's limit of 200; use `riccati`"),
        ("model_free_ns", 11, {"gain_limit": 9}, "limit of 200; use `bfgs`"),
        ("gs", 101, {}, "limit of 2000; use `riccati`"),
        ("auto", 101, {"gain_limit": 9}, "limit of 2000; use a mask"),
    ],
)
def test_a_gain_with_too_many_free_entries_is_refused(method, inputs, structure, advice):
    request = random_request(0, states=20, inputs=inputs) | structure
    assert advice in refusal(request, method=method)["/method"]
    one_row_less = np.ones((inputs, 20)) * (np.arange(inputs) > 0)[:, None]
    assert choose_method(make_problem(**request, mask=one_row_less), Settings(method=method))


def test_a_given_option_overrides_the_papers_preset_in_any_letter_case():
    settings = Settings(method=" GS", options={"Preset": "PAPER", "beta": "0.2", "theta": None})
    name, options = choose_method(None, settings)
    assert (name, options.delta, options.theta, options.beta) == ("gs", 0.01, 0.9, 0.2)


@pytest.mark.parametrize(
    ("method", "options", "detail"),
    [
        ("gs", {"delta": 0}, "The option delta must be greater than 0"),
        ("gs", {"delta": float("nan")}, "The option delta must be a finite number"),
        ("gs", {"delta": "wide"}, "The option delta must be a number"),
        ("gs", {"samples": 2.5}, "The option samples must be an integer"),
        ("gs", {"samples": True}, "The option samples cannot be true or false"),
        ("gs", {"beta": 0.1, "BETA": 0.2}, "The option beta is given twice"),
        ("ingd", {"schedule": "harmonic"}, "must be 'shrinking' or 'constant'"),
        ("ns", {"gradient": "analytic"}, "'gradient' is no option of `ns`; there are preset, "),
        ("lmi", {"preset": "paper"}, "there are none"),
    ],
)
def test_a_wrong_option_is_named_with_its_cause(method, options, detail):
    ((pointer, found),) = refusal(SCALAR, method=method, options=options).items()
    assert pointer == f"/options/{list(options)[-1]}"
    assert detail in found


def test_all_wrong_options_are_listed_at_once():
    options = {"delta": -1, "a/b": 1, "theta": 2}
    pointers = refusal(SCALAR, method="gs", options=options).keys()
    assert pointers == {"/options/delta", "/options/a~1b", "/options/theta"}
