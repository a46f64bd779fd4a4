"""Designs with goals: requirements are met, or the job says why not."""

import control
import numpy as np
import pytest
from scipy import linalg, optimize

from solvers import (
    Settings,
    SynthesisFailed,
    evaluate,
    make_problem,
    synthesize,
    verify_certificate,
)
from tests import corpus
from tests.solvers.goals import machines
from tests.solvers.goals.machines import CART_POLE, DRIVE, LAG, NOISY_DRIVE, published, value_of

MARGINS = {"kind": "margins", "gain_db": 6, "phase_deg": 45}
EFFORT = [{"kind": "gain", "outputs": [0]}, {"kind": "gain", "outputs": [1], "limit": 1.5}]
ROUGH = Settings(tolerance=0.05, max_iterations=60)


def designed(request, settings=ROUGH):
    result = synthesize(make_problem(**request), settings)
    assert all(found["met"] for found in result.goals)
    assert verify_certificate(published(result)) == []
    return result


def failure_of(request, settings=ROUGH):
    with pytest.raises(SynthesisFailed) as raised:
        synthesize(make_problem(**request), settings)
    assert verify_certificate(published(raised.value.result)) == []
    return raised.value


@pytest.mark.corpus
@pytest.mark.parametrize("name", corpus.names("goals"))
def test_the_published_designs_are_met_and_match_their_baselines(name):
    request = corpus.request("goals", name)
    del request["name"]
    result = designed(request, Settings())
    assert 1.01 * corpus.expected("goals")[name]["baseline_J"] >= result.J
    for goal, found in zip(request["goals"], result.goals, strict=True):
        value = value_of(goal, request, result.K)
        assert found["value"] == pytest.approx(value, rel=1e-6)
        assert found["limit"] is None or value < found["bound"] <= found["limit"]


@pytest.mark.parametrize(
    "method",
    ["bfgs", *(pytest.param(m, marks=pytest.mark.slow) for m in ("gs", "goldstein", "ingd"))],
)
def test_an_active_requirement_ends_just_inside_its_limit_at_the_known_optimum(method):
    """The pole is at 3 − K, and J = √(1 + K²)/(K − 3) falls as K grows."""
    goals = [{"kind": "poles", "speed": 7}]
    request = {"A": 3, "B": 1, "Q": 1, "R": 1, "time": "continuous", "goals": goals}
    result = designed(request, Settings(method=method, target=np.sqrt(101) / 7 * (1 + 1e-4)))
    assert result.stop_reason == "target"
    assert 9.99 < result.K.item() < 10


@pytest.mark.slow
def test_a_trade_between_two_h2_norms_is_an_lqr_gain_with_the_right_price():
    A, B, C = (np.array(DRIVE[name], float) for name in ("A", "B", "C1"))
    goals = [{"kind": "h2", "outputs": [0]}, {"kind": "h2", "outputs": [1], "limit": 0.6}]

    def values(price):
        K = B.T @ linalg.solve_continuous_are(A, B, C.T @ C, price) / price
        return [value_of(goal, DRIVE, K) for goal in goals]

    price = optimize.brentq(lambda price: values(price)[1] - 0.6, 1e-4, 1e4)
    result = designed(DRIVE | {"goals": goals}, Settings())
    assert pytest.approx(values(price)[0], rel=1e-4) == result.J


def test_the_cart_pole_with_a_poles_goal_gets_a_modest_gain_for_little_more_j():
    goals = [{"kind": "poles", "speed": 30, "damping": 0.5}]
    result = designed(CART_POLE | {"goals": goals}, Settings(target=2.65))
    assert np.abs(result.K).max() < 150
    assert 1.15 * result.certificate.lower_bound > result.J
    assert result.margins["phase_deg"] > 45
    assert not result.advice


def test_a_sampled_designs_poles_are_judged_in_rad_per_second():
    goals = [{"kind": "poles", "speed": 20, "decay": 1.5, "damping": 0.7}]
    result = designed(CART_POLE | {"sample_time": 0.02, "goals": goals})
    held = control.ss(CART_POLE["A"], CART_POLE["B"], np.eye(4), 0).sample(0.02)
    had = machines.pole_figures(np.linalg.eigvals(held.A - held.B @ result.K), 0.02)
    assert had == pytest.approx(result.goals[0]["reached"])
    assert had["speed"] < 20
    assert had["decay"] > 1.5
    assert had["damping"] > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(
    "structure",
    [
        {"controller": "pid"},
        {"controller": "pid", "sample_time": 0.05},
        {"controller": 2},
        {"controller": {"A": [[0]], "B": [[1]], "C": [[None]], "D": [[None]]}},
        {},
    ],
)
def test_a_loop_with_no_weights_tracks_with_margins_in_each_structure(structure):
    goals = [{"kind": "tracking", "response_time": 4}, MARGINS, {"kind": "poles", "speed": 40}]
    result = designed({"G": LAG, "goals": goals} | structure, Settings(target=1))
    assert result.J <= 1
    G, step = control.tf(1, np.poly([-1, -2, -10]) / 20), structure.get("sample_time", 0)
    loop = machines.controller(result.K, 1, step) * control.ss(G.sample(step) if step else G)
    assert 2 * np.tan(np.pi / 8) < machines.disk_of(loop)
    assert machines.pole_figures(control.feedback(loop).poles(), step)["speed"] < 40


def test_requirements_hold_on_every_plant_and_under_a_mask():
    shared = {"B": np.eye(2), "Q": np.eye(2), "R": np.eye(2), "time": "continuous"}
    plants = [{"A": [[1, 1], [0, -1]]}, {"A": [[0, 2], [-1, 0.5]]}]
    goals = [{"kind": "h2"}, {"kind": "poles", "decay": 3, "speed": 9}]
    result = designed(shared | {"plants": plants, "mask": np.eye(2), "goals": goals})
    assert result.K[0, 1] == result.K[1, 0] == 0
    for goal, found in zip(goals, result.goals, strict=True):
        worst = max(value_of(goal, shared | plant, result.K) for plant in plants)
        assert found["value"] == pytest.approx(worst)


@pytest.mark.slow
def test_a_stable_controller_is_found_where_the_optimal_one_is_unstable():
    request = {"G": "(s-3)*(s-8)/((s-1)*(s+2)*(s+5))", "W1": 1, "W2": 0.1}
    assert np.linalg.eigvals(synthesize(make_problem(**request)).controller.A).real.max() > 0
    result = designed(request | {"goals": ["stable_controller"]}, Settings(target=3))
    assert np.linalg.eigvals(result.controller.A).real.max() < 0


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_a_lone_h2_goal_in_state_feedback_is_the_lqr_gain_proved_optimal(time):
    plant = machines.random_plant(0, time, inputs=2)
    result = designed(plant | {"goals": ["h2"]}, Settings())
    lqr = control.lqr if time == "continuous" else control.dlqr
    assert (result.method, result.stop_reason) == ("riccati", "optimal")
    assert pytest.approx(lqr(*(plant[name] for name in "ABQR"))[0]) == result.K


def test_a_lone_h2_goal_at_the_full_order_is_the_lqg_controller_proved_optimal():
    result = designed(
        NOISY_DRIVE | {"controller": "full", "goals": ["h2"]}, Settings(tolerance=1e-6)
    )
    M = machines.matrices(NOISY_DRIVE)
    F, X, _ = control.lqr(M["A"], M["B"], M["C1"].T @ M["C1"], 1)
    Y = linalg.solve_continuous_are(M["A"].T, M["C2"].T, M["B1"] @ M["B1"].T, 0.01)
    least = np.sqrt(np.trace(M["B1"].T @ X @ M["B1"]) + np.trace(F @ Y @ F.T))
    assert (result.method, result.stop_reason) == ("riccati", "optimal")
    assert pytest.approx(least) == result.J
    assert result.certificate.lower_bound <= least


@pytest.mark.parametrize("seed", range(4))
def test_the_discrete_h2_optimum_with_every_feedthrough_is_proved(seed):
    rng = np.random.default_rng(seed)
    shapes = {"A": (3, 3), "B": (3, 1), "B1": (3, 3), "C1": (3, 3), "C2": (2, 3), "D11": (3, 3)}
    shapes |= {"D12": (3, 1), "D21": (2, 3), "D22": (2, 1)}
    plant = {name: rng.standard_normal(shape) for name, shape in shapes.items()}
    plant["time"] = "discrete"
    result = designed(plant | {"controller": "full", "goals": ["h2"]}, Settings(tolerance=1e-6))
    assert result.certificate.optimal
    assert result.certificate.lower_bound <= value_of({"kind": "h2"}, plant, result.K)


def test_a_lone_gain_goal_is_the_problem_of_its_channel():
    goals = [{"kind": "gain", "inputs": [1, 3], "weight": 2}]
    result = designed(CART_POLE | {"sample_time": 0.05, "goals": goals}, Settings())
    alone = synthesize(make_problem(**CART_POLE, sample_time=0.05, B1=np.eye(4)[:, [1, 3]]))
    assert (result.method, result.stop_reason) == ("riccati", "optimal")
    assert pytest.approx(2 * alone.J, rel=1e-6) == result.J


def test_a_search_for_the_h2_norm_passes_no_noise_straight_to_u():
    result = designed(NOISY_DRIVE | {"controller": 2, "goals": ["h2"]})
    assert result.K[0, 0] == 0
    assert pytest.approx(value_of({"kind": "h2"}, NOISY_DRIVE, result.K)) == result.J


@pytest.mark.parametrize("iterations", [0, 3, 25])
def test_a_job_that_is_cut_short_keeps_its_best_gain_that_meets_the_requirements(iterations):
    seen = []
    problem = make_problem(**DRIVE, goals=EFFORT)
    result = synthesize(problem, Settings(max_iterations=iterations), on_progress=seen.append)
    assert (result.stop_reason, result.iterations) == ("max_iterations", iterations)
    assert min(progress.iterate.J for progress in seen) * (1 + 1e-9) >= result.J
    for K in [result.K, *(progress.K for progress in seen[::5])]:
        assert value_of(EFFORT[1], DRIVE, K) < 1.5


def test_a_job_that_is_cancelled_before_it_meets_them_has_failed():
    problem = make_problem(**CART_POLE, goals=[{"kind": "poles", "decay": 30}])
    with pytest.raises(SynthesisFailed, match="before it was cancelled") as raised:
        synthesize(problem, cancelled=lambda: True)
    assert raised.value.code == "goals_not_met"


@pytest.mark.slow
def test_goals_that_conflict_are_named_with_the_nearest_controller():
    """The one pole cannot be faster than 4 and slower than 1. At 2 it misses both alike."""
    goals = [{"kind": "poles", "decay": 4}, MARGINS, {"kind": "poles", "speed": 1}]
    failure = failure_of({"A": 0, "B": 1, "Q": 1, "R": 1, "time": "continuous", "goals": goals})
    assert failure.code == "goals_not_met"
    assert "goals[0] and goals[2] conflict" in str(failure)
    assert failure.result.K.item() == pytest.approx(2, rel=1e-4)
    assert [found["met"] for found in failure.result.goals] == [False, True, False]


def test_a_zero_in_the_right_half_plane_makes_fast_tracking_impossible_with_a_proof():
    """S is 1 at that zero, so no controller gets below the weight's gain there."""
    goals = [{"kind": "tracking", "response_time": 0.5, "limit": 1}]
    failure = failure_of({"G": "(1-s)/((s+1)*(s+2))", "goals": goals})
    assert failure.code == "goals_impossible"
    assert failure.result.goals[0]["lower_bound"] == pytest.approx(5 / 1.504, rel=1e-6)
    assert published(failure.result)["goals"][0]["lower_bound"] > 1


@pytest.mark.parametrize(("kind", "least"), [("gain", 2.3453957), ("h2", 6.7518771)])
def test_a_limit_below_the_optimum_is_impossible(kind, least):
    failure = failure_of(CART_POLE | {"goals": [{"kind": kind, "limit": 0.99 * least}]})
    assert failure.code == "goals_impossible"
    assert failure.result.goals[0]["lower_bound"] == pytest.approx(least, rel=1e-6)


def test_evaluate_judges_the_goals_of_a_given_controller():
    problem = make_problem(
        A=3, B=1, Q=1, R=1, time="continuous", goals={"kind": "poles", "speed": 7}
    )
    assert evaluate(problem, 9.9).goals[0]["met"]
    with pytest.raises(SynthesisFailed, match=r"misses its requirements: goals\[0\]") as raised:
        evaluate(problem, 10.1)
    assert raised.value.code == "goals_not_met"
    assert raised.value.result.goals[0]["value"] == pytest.approx(7.1 / 7)


def test_a_gentler_gain_meets_the_requirements_too():
    goals = [{"kind": "poles", "decay": 60, "speed": 5000}]
    request = {"A": 3, "B": 1, "Q": 1, "R": 1, "time": "continuous", "goals": goals}
    result = designed(request, Settings(target=1.001))
    assert result.gentler
    assert all(gain["K"].item() > 63 for gain in result.gentler)


def test_an_h2_norm_that_has_no_floor_is_given_up_with_a_warning():
    request = DRIVE | {"controller": "full", "goals": [{"kind": "h2", "outputs": [0]}]}
    assert "driven towards 0" in " ".join(designed(request).warnings)


def test_a_lone_goal_that_leaves_the_input_free_goes_to_the_search():
    result = designed(CART_POLE | {"goals": [{"kind": "gain", "outputs": [0]}]})
    assert result.method == "bfgs"
