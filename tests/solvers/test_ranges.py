"""Uncertain parameters: the worst case that is found, and the proof over all the ranges."""

import copy
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import slicot
from solvers import (
    InvalidProblem,
    Settings,
    SynthesisFailed,
    evaluate,
    make_problem,
    synthesize,
    verify_certificate,
)
from solvers.certificate.ranges import cover
from solvers.proving import ranges as prover
from tests import corpus
from tests.solvers.certificate.cases import as_json

WEIGHTS = {"Q": np.eye(2), "R": 1, "time": "continuous"}
SPRING = WEIGHTS | {
    "A": [[0, 1], ["-k/m", "-c/m"]],
    "B": [0, "1/m"],
    "parameters": {"m": [0.8, 1.2], "k": [2, 6], "c": 0.1},
}
DAMPER = [[1, 2]]
HEATER = {"G": "k/(tau*s+1)", "W1": "(s/2+0.5)/(s+0.01)", "W2": 0.1}


def fixed_at(request, values):
    """The same request with no range left: an ordinary problem."""
    return make_problem(**request | {"parameters": request["parameters"] | values})


def sampled_norms(request, K, count, seed=0):
    rng = np.random.default_rng(seed)
    ranges = {name: ends for name, ends in request["parameters"].items() if np.size(ends) == 2}
    for _ in range(count):
        values = {
            name: np.clip(rng.uniform(2 * a - b, 2 * b - a), a, b)
            for name, (a, b) in ranges.items()
        }
        yield max(slicot.norm(plant, K) for plant in fixed_at(request, values).plants)


def assert_proved(request, result, within=1.04):
    document = as_json(result.certificate.document())
    assert verify_certificate(document) == []
    assert result.J < document["upper_bound"] <= within * result.J
    worst = fixed_at(request, result.worst_case).plants
    assert pytest.approx(max(slicot.norm(plant, result.K) for plant in worst), 1e-7) == result.J
    assert max(sampled_norms(request, result.K, 25)) <= result.J * (1 + 1e-4)


@pytest.fixture(scope="module")
def document():
    request = WEIGHTS | {"A": [[0, 1], ["-1/k", -0.1]], "B": [0, 1], "parameters": {"k": [0.02, 2]}}
    document = as_json(evaluate(make_problem(**request), DAMPER).certificate.document())
    assert verify_certificate(document) == [] and len(document["witnesses"][0]["pieces"]) > 1
    return document


def test_a_design_beats_the_nominal_one_over_the_ranges_and_is_proved():
    request, rows = SPRING | {"gain_limit": 3}, []
    result = synthesize(make_problem(**request), on_progress=rows.append)
    assert_proved(request, result)
    nominal = synthesize(fixed_at(request, {"m": 1, "k": 4}), Settings(max_iterations=30))
    assert result.certificate.lower_bound < result.J <= max(sampled_norms(request, nominal.K, 25))
    assert [row.iterate.iteration for row in rows] == list(range(len(rows)))


def test_the_worst_case_may_lie_inside_the_range():
    request = {"A": "-1 - (p - 0.3)^2", "B": 1, "C1": 1, "time": "continuous"}
    result = evaluate(make_problem(**request, parameters={"p": [-1, 2]}), 0)
    assert result.worst_case == {"p": pytest.approx(0.3, abs=1e-3)}
    assert pytest.approx(1, rel=1e-6) == result.J < result.certificate.upper_bound


@pytest.mark.parametrize(
    ("A", "low", "high"),
    [
        ([[-1, "p"], ["3-p", -1]], 0.382, 2.618),
        ([[-1, "p"], ["(2.2-p)/1.2099977500", -1]], 1.0985, 1.1015),
        ([["-1 + 2*exp(-((p - 2.3456)/0.0018)^2)", 0], [0, -1]], 2.3441, 2.3471),
    ],
    ids=["wide", "a thousandth", "a thousandth, with no slope towards it"],
)
def test_an_unstable_band_between_stable_ends_is_named(A, low, high):
    problem = make_problem(**WEIGHTS, A=A, B=[1, 1], parameters={"p": [0, 3]})
    with pytest.raises(SynthesisFailed, match="unstable at p = ") as caught:
        evaluate(problem, [0, 0])
    assert low <= float(re.search(r"p = ([\d.]+)", str(caught.value))[1]) <= high


@pytest.mark.parametrize(
    ("request_", "K"),
    [
        (SPRING | {"sample_time": 0.1}, DAMPER),
        (SPRING | {"plants": [{}, {"B": [0, "2/m"]}], "R": "sqrt(m)"}, DAMPER),
        (SPRING | {"C2": [1, 0], "D22": "c*m"}, [[3, -8], [1, -3]]),
        ({"A": "a", "B": "cos(a)", "Q": 1, "R": 1, "parameters": {"a": [0.5, 1.1]}}, 1.2),
        (HEATER | {"parameters": {"k": [1, 2], "tau": 3}}, {"Kp": 2, "Ki": 1}),
    ],
    ids=["sampled", "plants", "states and D22", "discrete", "loop"],
)
def test_every_kind_of_plant_is_proved(request_, K):
    problem = make_problem(**as_json(make_problem(**request_).document()))
    assert_proved(request_, evaluate(problem, K))


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_no_sampled_value_exceeds_a_published_bound(seed):
    rng = np.random.default_rng(seed)
    shapes = ["p", "q", "p*q", "1/(1+p^2)", "sin(3*p)", "exp(q)", "sqrt(2+p)", "q^3", "log(2+q)"]
    A = [
        [f"{rng.normal():.2f}*{rng.choice(shapes)}{'-2' * (i == j)}" for j in (0, 1)]
        for i in (0, 1)
    ]
    request = WEIGHTS | {
        "A": A,
        "B": ["1+p/3", "1+q/3"],
        "parameters": {"p": [-1, 1], "q": [-1, 0.5]},
    }
    request["sample_time"], K = rng.choice([None, 0.2]), rng.normal(size=(1, 2)) / 2
    try:
        result = evaluate(make_problem(**request), K)
    except SynthesisFailed as failure:
        values = {name: float(x) for name, x in re.findall(r"(\w) = ([-\d.e]+)", str(failure))}
        assert fixed_at(request, values).growth(K) > (1 if request["sample_time"] else 0) - 1e-6
    else:
        assert max(sampled_norms(request, K, 40, seed)) < result.certificate.upper_bound


def without_a_piece(document):
    del document["witnesses"][0]["pieces"][1]


def with_a_wider_range(document):
    document["problem"]["parameters"]["k"][0] *= 0.999


def with_a_wider_range_and_piece(document):
    first = min(document["witnesses"][0]["pieces"], key=lambda piece: piece["box"])
    document["problem"]["parameters"]["k"][0] = first["box"][0][0] = 0.01


def with_a_lower_upper_bound(document):
    document["upper_bound"] = document["goals"][0]["bound"] = document["upper_bound"] / 1.05


def with_a_higher_lower_bound(document):
    document["lower_bound"] = document["goals"][0]["lower_bound"] = document["lower_bound"] * 1.001


def with_another_expression(document):
    document["problem"]["A"][1][0] = "-2/k"


def with_a_floor_outside_the_range(document):
    document["goals"][0]["floor"]["point"] = [0.019]


def with_stability_alone_and_no_pieces(document):
    document["upper_bound"] = document["goals"][0]["bound"] = None


@pytest.mark.parametrize(
    "tamper",
    [
        without_a_piece,
        with_a_wider_range,
        with_a_wider_range_and_piece,
        with_a_lower_upper_bound,
        with_a_higher_lower_bound,
        with_another_expression,
        with_a_floor_outside_the_range,
        with_stability_alone_and_no_pieces,
    ],
)
def test_a_tampered_certificate_is_refused(document, tamper):
    tamper(altered := copy.deepcopy(document))
    assert verify_certificate(altered)


@pytest.mark.parametrize(
    ("limit", "pieces", "said"),
    [
        ("MOST_NUMBERS", 8, "Stability alone is proved|times J"),
        ("MOST_STATES", 1, "Nothing is proved"),
    ],
)
def test_where_size_runs_out_less_is_proved_and_a_warning_says_what(
    monkeypatch, document, limit, pieces, said
):
    monkeypatch.setattr(prover, limit, 2 * pieces if limit == "MOST_NUMBERS" else pieces)
    request = {name: value for name, value in document["problem"].items() if name != "goals"}
    result = evaluate(make_problem(**request), DAMPER)
    assert re.search(said, " ".join(result.warnings))
    assert (result.certificate.upper_bound or np.inf) > 1.05 * result.J
    assert verify_certificate(as_json(result.certificate.document())) == []


def test_a_piece_that_would_fill_the_memory_is_not_tried(monkeypatch):
    monkeypatch.setattr(cover, "MOST_ENTRIES", 400)  # of 216 for stability, and 540 for the norm
    result = evaluate(make_problem(**SPRING), DAMPER)
    assert re.search("Stability alone is proved.*too much memory", " ".join(result.warnings))


def test_many_expressions_take_no_more_memory_to_read_than_their_size():
    n = 40
    A = [[f"p/{1 + i * n + j}" for j in range(n)] for i in range(n)]
    problem = {"A": A, "B": [[1]] * n, "C1": [[1] * n], "parameters": {"p": [0, 1]}}
    claims = {"upper_bound": None, "lower_bound": None, "stabilizes": True, "goals": [{}]}
    stated = {"format": 4, "problem": problem | {"goals": [{"kind": "gain"}]}, "K": [[0] * n]}
    tracemalloc.start()
    (fault,) = verify_certificate(stated | claims | {"witnesses": []})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "no piece proves" in fault and peak < 8 * n**4 / 4


def test_a_goal_whose_value_is_zero_throughout_is_proved():
    goals = [{"kind": "gain", "outputs": [1], "limit": 1}]
    request = {"A": "-p", "B": 1, "C1": [[1], [0]], "D12": [[0], [1]], "time": "continuous"}
    result = evaluate(make_problem(**request, parameters={"p": [1, 2]}, goals=goals), 0)
    assert result.goals[0]["value"] == 0 and result.goals[0]["met"]
    assert verify_certificate(as_json(result.certificate.document())) == []


def test_a_stable_loop_with_an_infinite_norm_is_not_called_unstable():
    request = {"A": "-p", "B": 1, "C1": 1, "D11": "p - 1.5", "time": "continuous"}
    problem = make_problem(**request, parameters={"p": [1, 2]}, goals=[{"kind": "h2"}])
    with pytest.raises(SynthesisFailed, match=r"J is infinite at p = .*the loop is stable"):
        evaluate(problem, 1)


def test_a_plant_that_has_no_formula_is_judged_but_nothing_is_called_proved():
    request = HEATER | {"parameters": {"k": [1, 2], "tau": 3}, "sample_time": 0.1}
    result = evaluate(make_problem(**request), {"Kp": 2, "Ki": 1})
    assert max(sampled_norms(request, result.K, 10)) <= result.J * (1 + 1e-6)
    assert result.certificate.upper_bound is None and "Nothing is proved" in result.warnings[-1]
    assert verify_certificate(as_json(result.certificate.document())) == []


@pytest.mark.slow
def test_requirements_are_met_and_proved_at_every_value():
    goals = [
        {"kind": "h2"},
        {"kind": "poles", "decay": 1, "damping": 0.6, "speed": 8},
        {"kind": "margins", "phase_deg": 50},
        {"kind": "stable_controller"},
    ]
    request = SPRING | {"goals": goals}
    result = synthesize(make_problem(**request))
    assert all(goal["met"] for goal in result.goals)
    document = as_json(result.certificate.document())
    assert verify_certificate(document) == []
    for m, k in np.random.default_rng(0).uniform([0.8, 2], [1.2, 6], (20, 2)):
        poles = np.roots([m, 0.1 + result.K[0, 1], k + result.K[0, 0]])
        assert (-poles.real >= np.maximum(1, 0.6 * abs(poles))).all() and (abs(poles) <= 8).all()
        assert evaluate(fixed_at(request, {"m": m, "k": k}), result.K).J < document["upper_bound"]
    for name, harder in (("decay", 3), ("damping", 0.99), ("speed", 2)):
        altered = copy.deepcopy(document)
        altered["problem"]["goals"][1][name] = harder
        assert verify_certificate(altered)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields",
    [{"controller": "full"}, {"controller": "least"}, {"controller": "pi", "delay": "tau/10"}],
    ids=["full", "least", "dead time"],
)
def test_every_structure_is_designed_over_the_ranges(fields):
    request = HEATER | {"parameters": {"k": 1, "tau": [2, 4]}} | fields
    result = synthesize(make_problem(**request))
    assert verify_certificate(as_json(result.certificate.document())) == []
    assert result.J < result.certificate.upper_bound <= 1.04 * result.J
    for tau in (2, 3, 4):
        assert evaluate(fixed_at(request, {"tau": tau}), result.K).J <= 1.002 * result.J


@pytest.mark.slow
def test_a_target_is_not_reached_by_a_gain_that_only_the_proof_finds_unstable():
    request = {"A": "-1 + 4*exp(-((p - 2.3456)/0.0018)^2)", "B": 1, "Q": 1, "R": 1}
    problem = make_problem(**request, time="continuous", parameters={"p": [0, 3]})
    result = synthesize(problem, Settings(target=10))
    assert result.K.item() > 3 and result.J <= 10 and result.certificate.upper_bound


def test_a_cancelled_design_keeps_its_best_gain_with_its_worst_case():
    rows, request = [], SPRING | {"gain_limit": 3}
    result = synthesize(
        make_problem(**request), on_progress=rows.append, cancelled=lambda: len(rows) > 3
    )
    assert result.stop_reason == "cancelled" and result.certificate.upper_bound is None
    assert max(sampled_norms(request, result.K, 20)) <= result.J * (1 + 1e-6)


def test_constants_alone_make_an_ordinary_problem():
    result = synthesize(fixed_at(SPRING, {"m": 2, "k": [3, 3]}))
    plain = synthesize(make_problem([[0, 1], [-1.5, -0.05]], [0, 0.5], **WEIGHTS))
    assert (result.J, result.worst_case) == (plain.J, None)
    assert result.certificate.document()["format"] == 1


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"B": [0, "1/M"]}, "/B/1", "M"),
        ({"parameters": {"m": [2, 1], "k": 1, "c": 1}}, "/parameters/m", "m, [2, 1], is empty"),
        ({"parameters": {"m": [1, 2, 3], "k": 1, "c": 1}}, "/parameters/m", "[low, high]"),
        ({"parameters": {"m": 1, "k": 1, "c": 1, "2x": 1}}, "/parameters/2x", "is no name"),
        ({"B": [0, "1/(k - 2*m)"]}, "/B/1/0", "denominator here can vanish"),
        ({"B": [0, "1/(m - 0.9)^2"]}, "/B/1/0", "near m = 0.9"),
        ({"A": [[0, 1], ["-2/m", -1]]}, "/parameters/k", "does not depend on it"),
        ({"R": "m - 0.9"}, "/R", "At k = 2, m = 0.8: R must be positive"),
    ],
)
def test_a_mistake_is_refused_by_name(fields, pointer, cause):
    with pytest.raises(InvalidProblem) as caught:
        make_problem(**SPRING | fields)
    (fault,) = caught.value.faults
    assert fault.pointer == pointer and cause in fault.detail


@pytest.mark.corpus
@pytest.mark.parametrize("name", corpus.names("parameters"))
def test_the_published_designs_match_their_baselines_and_are_proved(name):
    request = corpus.request("parameters", name)
    del request["name"]
    result = synthesize(make_problem(**request), Settings(time_limit=280))
    assert result.J <= 1.02 * corpus.expected("parameters")[name]["baseline_J"]
    assert_proved(request, result)


def test_a_goals_weight_may_name_a_constant_but_no_range():
    def request(weight):
        goals = [{"kind": "gain", "of": "S", "weight": weight}]
        return HEATER | {"parameters": {"k": 2, "tau": [2, 3]}, "goals": goals}

    assert make_problem(**request("k/(s+1)")).goals[0].states == 1
    with pytest.raises(InvalidProblem, match="no uncertain range"):
        make_problem(**request("tau/(s+1)"))
