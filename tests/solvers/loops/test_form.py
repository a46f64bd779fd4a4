"""A loop's plant is the one that python-control builds, and a bad loop is refused in its terms."""

import json
import re

import control
import numpy as np
import pytest

from solvers import make_problem
from solvers.problem.time_domain import DISCRETE
from solvers.problem.weighted import channel_plant
from tests.solvers.loops.building import POINTS, at, built, of_control, realized, refusal, whole

s = control.tf("s")
CIRCLE = np.exp(1j * np.geomspace(1e-3, 3, 12))


def random_system(rng, outputs, inputs):
    A = rng.normal(size=(2, 2)) - 4 * np.eye(2)
    shapes = (2, inputs), (outputs, 2), (outputs, inputs)
    return control.ss(A, *(rng.normal(size=shape) for shape in shapes))


def matrices(system):
    return {name: getattr(system, name) for name in "ABCD"}


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("names", ["W1", "W2", "W1 W3", "W1 W2 W3"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (3, 2)])
def test_the_plant_is_augws_but_measures_the_negative_error(names, shape):
    rng, (p, m) = np.random.default_rng(0), shape
    G, channels = random_system(rng, p, m), {"W1": p, "W2": m, "W3": p}
    weights = {name: random_system(rng, channels[name], channels[name]) for name in names.split()}
    plant = built(G=matrices(G), **{name: matrices(W) for name, W in weights.items()}).plant
    expected = of_control(control.augw(G, **{n.lower(): W for n, W in weights.items()}), POINTS)
    expected[:, -p:] *= -1
    np.testing.assert_allclose(at(whole(plant), POINTS), expected, atol=1e-12)
    assert np.array_equal(plant.stated["D22"], G.D)


@pytest.fixture(scope="module")
def closed():
    """A plant with all four weights, a gain, and the responses of each part."""
    rng = np.random.default_rng(1)
    G, K, Wd = random_system(rng, 2, 3), random_system(rng, 3, 2), random_system(rng, 3, 1)
    fields = {"W1": "1/(s+1)", "W2": [1, 2, "s/(s+3)"], "W3": [[1, 4]], "Wd": matrices(Wd)}
    gain = np.block([[K.D, K.C], [K.B, K.A]])
    return built(G=matrices(G), **fields).plant, gain, *(of_control(S, POINTS) for S in (G, K, Wd))


def test_the_closed_loop_has_the_four_blocks_with_mixsyns_sign(closed):
    plant, gain, G, K, Wd = closed
    S = np.linalg.inv(np.eye(2) + G @ K)
    e, y = np.dstack([S, -S @ G @ Wd]), np.dstack([S @ G @ K, S @ G @ Wd])
    W2 = np.array([np.diag([1, 2, point / (point + 3)]) for point in POINTS])
    expected = np.hstack([e / (POINTS + 1)[:, None, None], W2 @ K @ e, [[1, 4]] @ y])
    np.testing.assert_allclose(at(plant.close(gain), POINTS), expected, atol=1e-11)


def test_each_channel_has_a_plant_of_its_own(closed):
    plant, gain, G, K, _ = closed
    S = np.linalg.inv(np.eye(2) + G @ K)
    for name, expected in {"S": S, "T": np.eye(2) - S, "KS": K @ S, "GS": S @ G}.items():
        found = at(channel_plant(plant, name).close(gain), POINTS)
        np.testing.assert_allclose(found, expected, atol=1e-11)
        weight = realized([["1/(s+2)"] * expected.shape[1]])
        found = at(channel_plant(plant, name, weight).close(gain), POINTS)
        np.testing.assert_allclose(found, at(weight, POINTS) @ expected, atol=1e-11)


def test_sampling_holds_G_and_takes_the_weights_by_tustin():
    plant = built(G="(s+2)/(s(s-1))", W1="(s/2+1)/(s+0.01)", W2="z/(z-0.5)", sample_time=0.1).plant
    G, W1 = ((s + 2) / (s * (s - 1))).sample(0.1), ((s / 2 + 1) / (s + 0.01)).sample(0.1, "tustin")
    assert plant.time is DISCRETE
    np.testing.assert_allclose(at(plant.loop.G, CIRCLE), of_control(G, CIRCLE), rtol=1e-8)
    np.testing.assert_allclose(at(plant.loop.W1, CIRCLE), of_control(W1, CIRCLE), rtol=1e-8)
    np.testing.assert_allclose(at(plant.loop.W2, CIRCLE).ravel(), CIRCLE / (CIRCLE - 0.5))


@pytest.mark.parametrize(
    "fields",
    [
        {"G": "0.5z^-3/(1-0.9z^-1)"},
        {"G": "0.5/(z-0.9)", "delay": 2},
        {"G": "0.5/(z-0.9)", "delay": 0.6, "sample_time": 0.3},
        {"G": {"num": [0.5], "den": [1, -0.9, 0, 0]}, "time": DISCRETE},
        {"G": {"zeros": [], "poles": [0, 0, 0.9], "gain": 0.5, "time": "discrete"}},
    ],
)
def test_a_discrete_process_makes_the_design_discrete(fields):
    plant = built(**fields, W1={"num": [1], "den": [1, -0.5]}).plant
    assert plant.time is DISCRETE
    np.testing.assert_allclose(at(plant.loop.G, CIRCLE).ravel(), 0.5 / CIRCLE**2 / (CIRCLE - 0.9))
    np.testing.assert_allclose(at(plant.loop.W1, CIRCLE).ravel(), 1 / (CIRCLE - 0.5))


@pytest.mark.parametrize(
    ("weight", "poles", "move"),
    [
        ("(s/2+1)/s", [-1e-4], "from 0 to -0.0001"),
        ("0.001/s", [-1e-7], "from 0 to -1e-07"),
        ("100/s^2", [-1e-3, -1e-3], "from 0 to -0.001"),
        ("1/(s^2+4)", [-2e-4 - 2j, -2e-4 + 2j], "from 0 ± 2j to -0.0002 ± 2j"),
        ({"A": [[-3, 1], [0, 0]], "B": [0, 1], "C": [1, 0]}, [-3, -1e-4], "from 0 to -0.0001"),
        ("0.1/(z-1)", [1 - 1e-5], "from 1 to 0.99999"),
    ],
)
def test_a_weights_pole_on_the_boundary_is_moved_with_a_warning(weight, poles, move):
    plant, _, (warning,) = built(G="1/(z+2)" if "z" in weight else "1/(s+2)", W1=weight)
    np.testing.assert_allclose(np.sort_complex(np.linalg.eigvals(plant.loop.W1.A)), poles)
    assert warning.startswith("W1 ")
    assert move in warning


@pytest.mark.parametrize(
    ("G", "weight", "points", "error"),
    [
        ("1/(s+1)", "(s+2)^2/4", POINTS[:7], 1e-4),
        ("1/(s+1)", "3(s+1)/((s-2)(s^2-s+4))", POINTS, 1e-8),
        ("1/z", "(z+0.3)/(z-2)", CIRCLE, 1e-8),
        ("1/z", "z-0.5", CIRCLE, 1e-8),
    ],
)
def test_the_weight_to_try_is_accepted_and_has_the_same_gain(G, weight, points, error):
    fault = refusal(G=G, W3=weight)
    assert fault.pointer == "/W3"
    offered = built(G=G, W3=re.search(r'Try "(.+?)"', fault.detail)[1]).plant.loop.W3
    python = weight.replace("^", "**").replace(")(", ")*(").replace("3(", "3*(")
    expected = np.abs(eval(python, {"s": points, "z": points}))
    np.testing.assert_allclose(np.abs(at(offered, points)).ravel(), expected, rtol=error)


HIDDEN = {"A": [[-1, 0], [0, 2]], "B": [1, 0], "C": [1, 1]}


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"G": None}, "/G", "required"),
        ({"G": "0/(s+1)"}, "/G", "is zero"),
        ({"G": [1, 2]}, "/G", "flat list"),
        ({"G": "s+1"}, "/G", "improper"),
        ({"G": "(s-2)/((s-2)(s+1))"}, "/G", "unstable pole at 2 that its own numerator cancels"),
        ({"G": [["1/s", "s/(s^2+s)"]]}, "/G/0/1", "unstable pole at 0"),
        ({"G": {"num": [3, -1], "den": np.poly([1 / 3, 1 / 3, -2])}}, "/G", "pole at 0.33333"),
        ({"G": HIDDEN}, "/G", "no input reaches its unstable mode at 2"),
        ({"G": HIDDEN | {"B": [1, 1], "C": [1, 0]}}, "/G", "no output shows"),
        ({"G": "1/(s^2+pi^2)", "sample_time": 1}, "/G", "in step with the samples"),
        ({"G": "1/(s-1)", "sample_time": 1000}, "/sample_time", "overflows"),
        ({"G": HIDDEN | {"C": [1, 2, 3]}}, "/G/C", "In G, C is a flat list of 3"),
        ({"G": {"num": [1]}}, "/G/den", "required"),
        ({"G": {"num": [1], "den": [0]}}, "/G/den", "zero"),
        ({"G": {"poles": [[-1, 2]], "gain": 1}}, "/G/poles", "conjugate"),
        ({"G": [["1/s", "1/s"], ["1/s"]]}, "/G", "one length"),
        ({"G": [["1/s", "1/(s+k)"]]}, "/G/0/1", "column 6"),
        ({"G": "1/(s+z)"}, "/G", "mixes s and z"),
        ({"G": "1/(s+1)^101"}, "/G", "limit of 100"),
        ({"G": "((1.1^1000)^1000)^1000/s"}, "/G", "bits"),
        ({"G": [[f"1/(s+{k})^80" for k in range(4)]]}, "/G", "300 poles"),
        ({"G": "1/s^0.5"}, "/G", "whole number"),
        ({"G": "exp(s)/(s+1)"}, "/G", "looks ahead"),
        ({"G": "(1-exp(-s))/s"}, "/G", "differ in their dead time"),
        ({"time": DISCRETE}, "/G", "give sample_time"),
        ({"delay": -1}, "/delay", "from 0"),
        ({"delay": [1, 2]}, "/delay", "does not fit"),
        ({"delay": 100, "sample_time": 0.01}, "/G", "10000 states"),
        ({"G": "1/z", "delay": 0.5}, "/delay", "whole number of steps"),
        ({"W1": None}, "/W1", "needs a weight"),
        ({"W1": [1, 2]}, "/W1", "is 2×2"),
        ({"W1": "1/z"}, "/W1", "design is continuous"),
        ({"G": "1/z", "W1": "1/(s+1)"}, "/W1", "design is discrete"),
        ({"W2": "exp(-s)"}, "/W2", "only G"),
        ({"W1": HIDDEN}, "/W1", "unstable pole at 2"),
        ({"W1": {"low": 40, "crossover": 1, "high": 6}}, "/W1", "above 1"),
    ],
)
def test_a_bad_loop_is_refused_in_its_own_terms(fields, pointer, cause):
    fault = refusal(**{"G": "1/(s+1)", "W1": 1} | fields)
    assert fault.pointer == pointer
    assert cause in fault.detail


def test_what_was_understood_is_json_and_builds_the_same_plant():
    first = built(
        G=[[{"ZEROS": [], "poles": np.array([-1 + 1j, -1 - 1j]), "gain": 2}, "exp(-s)/s"]],
        w1={"A": np.array([[-0.1]]), "B": 1, "C": "1/3"},
        W2=np.eye(2),
        delay=(0.1, "1/4"),
    )
    again = built(**json.loads(json.dumps(first.understood)))
    assert again.understood == first.understood
    for name, matrix in first.plant.stated.items():
        assert np.array_equal(again.plant.stated[name], matrix)


def test_an_unstable_pole_that_rounding_has_doubled_gets_a_warning():
    def warnings(corner):
        return built(G=[["1/(s-1)", "2/(s-1)"], ["0.3333/(s-1)", f"{corner}/(s-1)"]], W1=1).warnings

    assert "G has 2 unstable poles, but within 0.2% it has 1" in warnings(0.6667)[0]
    assert not warnings(0.6666)
    assert not warnings(0.9)


def test_several_processes_share_the_weights_and_travel_as_json():
    listed = [{"G": "1/(s+1)"}, {"G": {"num": [2], "den": [1, 3, 2]}, "delay": 0.1}]
    problem = make_problem(W1="1/(s+0.1)", plants=listed, K0="0.5+0.1/s", sample_time=0.05)
    again = make_problem(**json.loads(json.dumps(problem.document())))
    assert [plant.states for plant in again.plants] == [2, 5]
    assert np.array_equal(again.K0, problem.K0)
    for first, second in zip(problem.plants, again.plants, strict=True):
        assert all(np.array_equal(M, second.stated[name]) for name, M in first.stated.items())
