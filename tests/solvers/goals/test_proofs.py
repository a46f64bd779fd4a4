"""A certificate with goals is refused once any part of a claim is false."""

import copy
from functools import cache

import numpy as np
import pytest

from solvers import Settings, evaluate, make_problem, synthesize, verify_certificate
from solvers.certificate.verifier.goals.regions import Poles
from tests.solvers.goals.machines import CART_POLE, NOISY_DRIVE, pole_figures, published

GOALS = [
    {"kind": "gain", "of": "T", "weight": "(s+1)/(s+20)"},
    {"kind": "h2", "of": "GS", "weight": 2},
    {"kind": "tracking", "response_time": 20, "steady_error": 0.3, "limit": 5},
    {"kind": "poles", "decay": 0.1, "damping": 0.3, "speed": 30},
    {"kind": "margins", "gain_db": 3, "phase_deg": 30},
    {"kind": "stable_controller"},
]
EACH = pytest.mark.parametrize("index", range(6), ids=[goal["kind"] for goal in GOALS])
TIMES = pytest.mark.parametrize("step", [None, 0.05])


@cache
def _honest(step):
    request = {"G": "2/(s+1)/(0.3*s+1)", "W1": "1/(s+0.01)", "sample_time": step, "goals": GOALS}
    K = [[1.5, 0.04], [1.0, 0.97]] if step else [[1.5, 0.8], [1.0, -0.5]]
    result = evaluate(make_problem(**request), K)
    return result, published(result)


def honest(step=None):
    result, document = _honest(step)
    return result, copy.deepcopy(document)


def blamed(document):
    return [fault.split()[0] for fault in verify_certificate(document)]


@TIMES
def test_the_honest_certificate_holds_in_a_format_of_its_own(step):
    _, document = honest(step)
    assert document["format"] == 3
    assert all(verdict["met"] for verdict in document["goals"])
    assert blamed(document) == []


@TIMES
@EACH
def test_a_tampered_witness_is_refused(step, index):
    _, document = honest(step)
    (witness,) = document["witnesses"][index]
    if "P" in witness:
        witness["P"] = (0.9 * np.array(witness["P"]) * np.tri(len(witness["P"]))).tolist()
    else:
        witness["discs"][0][0] -= 2 * witness["discs"][0][2]
    assert blamed(document) == [f"goals[{index}]"]


@TIMES
@EACH
def test_a_bound_just_below_the_value_is_refused(step, index):
    result, document = honest(step)
    value = result.goals[index]["value"]
    document["goals"][index]["bound"] = value - 1e-7 * abs(value)
    assert blamed(document) == [f"goals[{index}]"]


@TIMES
@pytest.mark.parametrize(
    ("index", "change"),
    [
        (0, {"of": "S"}),
        (0, {"weight": 1.01}),
        (1, {"weight": 2.01}),
        (2, {"response_time": 10}),
        (2, {"limit": 0.1}),
        (3, {"decay": 3}),
        (3, {"damping": 0.99}),
        (3, {"speed": 1}),
        (4, {"phase_deg": 31}),
        (4, {"gain_db": 9}),
    ],
)
def test_a_witness_does_not_prove_a_harder_goal(step, index, change):
    _, document = honest(step)
    document["problem"]["goals"][index] |= change
    assert f"goals[{index}]" in blamed(document)


def test_a_witness_does_not_prove_another_controller_or_sample_time():
    _, document = honest()
    document["K"][1][1] = 0.5
    assert blamed(document) == [f"goals[{index}]" for index in range(6)]
    _, document = honest(0.05)
    document["problem"]["sample_time"] = 0.001
    assert "goals[3]" in blamed(document)


def test_the_bounds_on_j_must_follow_from_the_objectives():
    result, document = honest()
    assert "J(K)" in verify_certificate(document | {"upper_bound": 0.99 * result.J})[0]
    assert "J*" in verify_certificate(document | {"lower_bound": 1.01 * result.J})[0]


@pytest.mark.parametrize(
    "request_",
    [
        CART_POLE | {"goals": [{"kind": "gain", "inputs": [0, 1], "weight": 3}], "tolerance": 0.01},
        CART_POLE | {"goals": ["h2"]},
        NOISY_DRIVE | {"goals": ["h2"], "controller": "full"},
        NOISY_DRIVE | {"goals": ["h2"], "controller": "full", "sample_time": 0.1},
        {"G": "(1-s)/(s+1)^2", "goals": [{"kind": "tracking", "response_time": 3}]},
    ],
)
def test_a_lower_bound_above_what_is_reached_is_refused(request_):
    stated = {name: value for name, value in request_.items() if name != "tolerance"}
    result = synthesize(make_problem(**stated), Settings(tolerance=0.01))
    document = published(result)
    assert result.certificate.optimal
    assert blamed(document) == []
    document["goals"][0]["lower_bound"] = result.J * (1 + 1e-9)
    assert blamed(document) == ["goals[0]"]


@pytest.mark.parametrize("stage", ["control", "estimation"])
@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize("name", ["X", "L"])
def test_an_inflated_h2_floor_is_refused(stage, step, name):
    problem = make_problem(**NOISY_DRIVE, goals=["h2"], controller="full", sample_time=step)
    document = published(synthesize(problem))
    square = document["witnesses"][0][0]["floor"][stage]
    square[name] = (1.001 * np.array(square[name])).tolist()
    assert blamed(document) == ["goals[0]"]


def test_no_h2_bound_holds_with_the_faintest_feedthrough():
    document = published(synthesize(make_problem(**NOISY_DRIVE, goals=["h2"], controller="full")))
    document["K"][0][0] = 1e-300
    assert blamed(document) == ["goals[0]"]


def test_a_state_of_the_loop_cannot_be_passed_off_as_a_weights():
    _, document = honest()
    assert document["problem"]["process_states"] == [[1, 2]]
    document["problem"]["process_states"] = [[2]]
    with pytest.raises(ValueError, match="part of the loop"):
        verify_certificate(document)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("goals",), None),
        (("witnesses",), []),
        (("witnesses", 0), [{}]),
        (("witnesses", 0, 0, "P"), [[1]]),
        (("witnesses", 3, 0, "discs"), [[-1, 0, 1e-9]]),
        (("witnesses", 3, 0, "T"), None),
        (("goals", 0, "met"), 1),
        (("problem", "goals", 0, "kind"), ["gain"]),
        (("problem", "goals", 0, "outputs"), [7]),
        (("problem", "goals", 0, "inputs"), [-1]),
        (("problem", "goals", 0, "filter"), {"A": [[1]]}),
        (("problem", "goals", 1, "weight"), -2),
        (("problem", "goals", 3, "overshoot"), 1),
        (("problem", "process_states"), [[1, 9]]),
    ],
)
def test_a_malformed_certificate_is_refused_with_a_reason(path, value):
    _, document = honest()
    part = document
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(ValueError, match=r"\w"):
        verify_certificate(document)


@TIMES
def test_every_point_of_a_disc_that_a_region_accepts_is_in_that_region(step):
    rng, accepted = np.random.default_rng(0), 0
    circle = np.exp(2j * np.pi * np.arange(90) / 90)
    for _ in range(600):
        asked = {"decay": 2.0, "damping": 0.4, "speed": 40.0}
        name = rng.choice(list(asked))
        centre = complex(*rng.uniform(-1, 1, 2)) * (1 if step else 50)
        radius = abs(centre) * 10 ** rng.uniform(-2, 0.3)
        if Poles({name: asked[name]}, not step, step or 1).holds(
            centre.real, centre.imag, radius, 1
        ):
            had, accepted = pole_figures(centre + radius * circle, step)[name], accepted + 1
            assert had <= asked[name] if name == "speed" else had >= asked[name]
    assert accepted > 80
