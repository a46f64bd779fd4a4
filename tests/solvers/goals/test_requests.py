"""Goals and names, as people write them and as they slip."""

import json
import pickle

import pytest

from solvers import InvalidProblem, evaluate, make_problem
from tests.solvers.goals.machines import CART_POLE, DRIVE, LAG, NOISY_DRIVE

LQR = [-1, -2.04, 20.37, 3.93]
LOOP = {"G": LAG}


def test_names_pick_channels_and_label_goals():
    names = {"x": ["position", "speed", "angle", "rate"], "u": "force"}
    by_name = [
        {"kind": "gain", "outputs": ["position", " Angle"]},
        {"KIND": "H2", "outputs": "force"},
    ]
    by_number = [{"kind": "gain", "outputs": [0, 2]}, {"kind": "h2", "outputs": [4]}]
    named = evaluate(make_problem(**CART_POLE, names=names, goals=by_name), LQR).goals
    numbered = evaluate(make_problem(**CART_POLE, goals=by_number), LQR).goals
    assert [goal["value"] for goal in named] == [goal["value"] for goal in numbered]
    assert named[0]["label"] == "the gain from w to position, angle"
    assert numbered[1]["label"] == "the H2 norm from w to z[4]"


def test_a_problem_with_goals_survives_being_stored():
    goals = [
        {"kind": "gain", "of": "ks", "weight": {"low": 0.1, "crossover": 9, "high": 5}},
        "stable_controller",
    ]
    problem = make_problem(**LOOP, goals=goals, names={"y": ["level"]})
    again = make_problem(**json.loads(json.dumps(problem.document())))
    assert again.document() == problem.document()
    result = pickle.loads(pickle.dumps(evaluate(problem, 1.0)))
    assert result.goals == evaluate(again, 1.0).goals
    assert json.loads(json.dumps(result.document(), allow_nan=False))["goals"][1]["value"] is None


def test_the_full_order_has_the_states_of_the_goals_weights_too():
    problem = make_problem(**LOOP, goals=[{"kind": "tracking", "response_time": 1}])
    assert problem.allowed.support.shape == (5, 5)


@pytest.mark.parametrize(
    ("plant", "goal", "place", "mention"),
    [
        (DRIVE, {"kind": "pole"}, "/kind", "did you mean poles"),
        (DRIVE, {"limit": 1}, "/kind", "needs a kind"),
        (DRIVE, 3, "", "an object"),
        (DRIVE, {"kind": "poles"}, "", "decay, damping or speed"),
        (DRIVE, {"kind": "poles", "damping": 70}, "/damping", "less than 1"),
        (DRIVE, {"kind": "poles", "decay": 5, "speed": 2}, "/decay", "less than speed"),
        (DRIVE, {"kind": "margins", "gain": 6}, "/gain", "did you mean gain_db"),
        (DRIVE, {"kind": "margins", "phase_deg": 0}, "", "positive"),
        (DRIVE, {"kind": "gain", "outputs": [2]}, "/outputs/0", "count from 0"),
        (DRIVE, {"kind": "gain", "outputs": [1, 1]}, "/outputs", "twice"),
        (DRIVE, {"kind": "gain", "outputs": ["torque"]}, "/outputs/0", "`names`"),
        (DRIVE, {"kind": "gain", "limit": 0}, "/limit", "positive"),
        (DRIVE, {"kind": "gain", "weight": -1}, "/weight", "positive"),
        (DRIVE, {"kind": "gain", "of": "S"}, "/of", "for a loop"),
        (DRIVE, {"kind": "tracking", "response_time": 1}, "/kind", "for a loop"),
        (CART_POLE, {"kind": "gain", "weight": "1/(s+1)"}, "/weight", "C1"),
        (NOISY_DRIVE, {"kind": "h2"}, "", "infinite"),
        (LOOP, {"kind": "h2", "of": "S"}, "", "infinite"),
        (LOOP | {"controller": "pi"}, {"kind": "h2", "of": "KS"}, "", "infinite"),
        (LOOP | {"controller": "pi"}, {"kind": "stable_controller"}, "", "integrator"),
        (LOOP, {"kind": "gain", "of": "L"}, "/of", "S, T, KS or GS"),
        (LOOP, {"kind": "gain", "of": "S", "weight": "1/(s-1)"}, "/weight", "unstable"),
        (LOOP, {"kind": "tracking"}, "/response_time", "required"),
        (LOOP, {"kind": "tracking", "response_time": 1, "steady_error": 2}, "/steady_error", "1%"),
        ({"G": 2, "W1": "1/(s+1)"}, {"kind": "poles", "speed": 1}, "/kind", "at least one pole"),
    ],
)
def test_a_slip_in_a_goal_is_named_at_its_place(plant, goal, place, mention):
    with pytest.raises(InvalidProblem) as raised:
        make_problem(**plant, goals=[{"kind": "gain"}, goal])
    (fault,) = raised.value.faults
    assert fault.pointer == f"/goals/1{place}"
    assert mention in fault.detail


@pytest.mark.parametrize(
    ("names", "mention"), [({"u": ["a", "b"]}, "size is 1"), ({"z": ["a", "a"]}, "two entries")]
)
def test_names_must_fit_their_signal(names, mention):
    with pytest.raises(InvalidProblem, match=mention):
        make_problem(**DRIVE, names=names)


def test_too_many_goals_are_refused():
    with pytest.raises(InvalidProblem, match="the limit is 32"):
        make_problem(**DRIVE, goals=["h2"] * 33)


def test_a_given_controller_that_makes_an_h2_goal_infinite_is_refused_by_its_entry():
    with pytest.raises(InvalidProblem, match=r"row 1, column 1, so the H2 norm .* is infinite"):
        evaluate(make_problem(**NOISY_DRIVE, controller=1, goals=["h2"]), [[0.1, 0], [1, -1]])
