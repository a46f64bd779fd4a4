"""Each goal's value against python-control and scipy, and its gradient against differences."""

import control
import numpy as np
import pytest

from solvers import SynthesisFailed, evaluate, make_problem, verify_certificate
from tests.solvers.goals import machines
from tests.solvers.goals.machines import gain_of, h2_of, published, value_of

GOALS = [
    {"kind": "gain", "inputs": [1], "outputs": [2, 0], "weight": 3.0},
    {"kind": "h2", "inputs": [0, 2], "outputs": [1], "weight": 0.5},
    {"kind": "poles", "decay": 0.01},
    {"kind": "poles", "damping": 0.05},
    {"kind": "poles", "speed": 50},
    {"kind": "margins", "gain_db": 1, "phase_deg": 10},
    {"kind": "stable_controller"},
]
TIMES = ["continuous", "discrete"]


def random_design(seed, time, through):
    """A plant with every matrix, and a controller with two states that stabilizes it."""
    rng = np.random.default_rng(seed)
    shapes = {"A": (4, 4), "B": (4, 2), "B1": (4, 3), "C1": (3, 4), "C2": (2, 4), "D12": (3, 2)}
    shapes |= {"D21": (2, 3)} | ({"D22": (2, 2)} if through else {})
    plant = {name: rng.standard_normal(shape) for name, shape in shapes.items()} | {"time": time}
    K = 0.05 * rng.standard_normal((4, 4))
    for A in plant["A"], K[2:, 2:]:
        A[:] = rng.standard_normal(A.shape)
        A *= 0.6 / abs(np.linalg.eigvals(A)).max()
        A -= np.eye(len(A)) * (time == "continuous")
    if time == "continuous":
        K[:2, :2] = 0  # or else the H2 norm is infinite
    else:
        plant["D11"] = rng.standard_normal((3, 3))
    return plant, K


def judged(problem, K):
    try:
        return evaluate(problem, K)
    except SynthesisFailed as failure:
        assert failure.result, failure
        return failure.result


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(2))
def test_each_value_is_right_and_is_proved_closely(time, seed):
    plant, K = random_design(seed, time, through=seed % 2)
    result = judged(make_problem(**plant, controller=2, goals=GOALS), K)
    for goal, found in zip(GOALS, result.goals, strict=True):
        assert found["value"] == pytest.approx(value_of(goal, plant, K), rel=1e-8)
        assert found["value"] < found["bound"] < found["value"] + 1e-5 * max(found["value"], 1)
    assert max(found["value"] for found in result.goals[:2]) == pytest.approx(result.J)
    assert verify_certificate(published(result)) == []


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(4))
def test_each_gradient_agrees_with_central_differences(time, seed):
    plant, K = random_design(seed, time, through=seed % 2)
    problem = make_problem(**plant, controller=2, goals=GOALS)
    way = np.random.default_rng(seed).standard_normal(K.shape) * problem.allowed.support
    for stated in problem.goals:
        for goal in (
            stated.on(problem.plants[0]),
            stated.demand(problem.plants[0]) if stated.limit else None,
        ):
            if goal:
                survey = goal.survey(np.array([K, K + 1e-6 * way, K - 1e-6 * way]))
                slope = (survey.costs[1] - survey.costs[2]) / 2e-6
                assert np.vdot(survey.gradients()[0], way) == pytest.approx(
                    slope, rel=1e-4, abs=1e-8
                )


@pytest.mark.parametrize("step", [None, 0.05])
def test_a_loops_channels_are_those_of_its_block_diagram(step):
    s = control.tf("s")
    G, W = 2 / (s + 1) / (0.3 * s + 1), 1 / (s + 0.1)
    goals = [{"kind": "gain", "of": of} for of in ("S", "T", "KS", "GS")] + [
        {"kind": "h2", "of": "GS", "weight": "1/(s+0.1)"},
        {"kind": "tracking", "response_time": 4, "steady_error": 0.01, "peak": 2},
        {"kind": "poles", "speed": 100},
    ]
    weights = {"W1": "1/(s+1e-3)", "W3": "(s+1)/(s+1000)", "Wd": "1/(s+2e-3)"}
    request = {"G": "2/(s+1)/(0.3*s+1)", "sample_time": step, "goals": goals} | weights
    K = np.array([[1.5, 0.4], [1.0, 0.9 if step else -0.2]]) * [[1, 0.1 if step else 1], [1, 1]]
    result = evaluate(make_problem(**request), K)

    tracking = (s + 0.5) / (2 * s + 0.005)
    if step:
        G, W, tracking = G.sample(step), W.sample(step, "tustin"), tracking.sample(step, "tustin")
    G, C = control.ss(G), machines.controller(K, 1, step or 0)
    S, GS = control.feedback(1, G * C), control.feedback(G, C)
    norms = map(gain_of, [S, control.feedback(G * C), control.feedback(C, G), GS])
    figures = machines.pole_figures(GS.poles(), step)
    expected = [*norms, h2_of(control.ss(W) * GS), gain_of(control.ss(tracking) * S)]
    assert [found["value"] for found in result.goals[:-1]] == pytest.approx(expected, rel=1e-7)
    assert result.goals[-1]["reached"] == pytest.approx(figures)
    assert all(found["met"] for found in result.goals)
    assert verify_certificate(published(result)) == []


def test_the_tracking_goals_gradient_agrees_with_central_differences():
    goals = [{"kind": "tracking", "response_time": 2}]
    problem = make_problem(G=machines.LAG, controller=1, goals=goals)
    K, way = np.array([[1.0, 0.5], [1.0, -0.01]]), np.random.default_rng(0).standard_normal((2, 2))
    survey = problem.goal(problem.plants[0]).survey(np.array([K, K + 1e-7 * way, K - 1e-7 * way]))
    slope = (survey.costs[1] - survey.costs[2]) / 2e-7
    assert np.vdot(survey.gradients()[0], way) == pytest.approx(slope, rel=1e-4)


def test_with_q_and_r_the_outputs_count_through_x_and_then_u():
    plant = machines.CART_POLE | {"Q": np.diag([4.0, 0, 9, 0]), "R": [[0.25]]}
    goals = [{"kind": "gain", "outputs": [2]}, {"kind": "h2", "outputs": [0, 4]}]
    K = [[-1, -2.04, 20.37, 3.93]]
    result = evaluate(make_problem(**plant, goals=goals), K)
    expected = [value_of(goal, plant, K) for goal in goals]
    assert [found["value"] for found in result.goals] == pytest.approx(expected, rel=1e-8)


def test_a_pole_of_multiplicity_four_is_proved_inside_a_narrow_region():
    chain = {"A": np.eye(4, k=1), "B": np.eye(4)[:, -1:], "Q": np.eye(4), "R": 1}
    goals = [{"kind": "poles", "decay": 0.99, "speed": 1.01}]
    result = evaluate(make_problem(**chain, time="continuous", goals=goals), [1, 4, 6, 4])
    assert result.goals[0]["met"]
    assert verify_certificate(published(result)) == []
