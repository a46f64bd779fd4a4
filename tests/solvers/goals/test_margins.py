"""Every result's margins, advice and gentler gains."""

import control
import numpy as np
import pytest

from solvers import Settings, evaluate, make_problem, synthesize
from tests.solvers.goals.machines import CART_POLE, input_loop, norm_of, random_plant

TIMES = ["continuous", "discrete"]


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(3))
def test_the_disk_margin_of_one_loop_is_python_controls(time, seed):
    plant = random_plant(seed, time, inputs=1)
    result = synthesize(make_problem(**plant), Settings(tolerance=0.05))
    omega = np.geomspace(1e-4, np.pi * (1 - 1e-12) if time == "discrete" else 1e9, 3000)
    disk, gain_db, phase_deg = control.disk_margins(input_loop(plant, result.K), omega)
    assert result.margins["disk"] == pytest.approx(disk, rel=1e-3)
    assert result.margins["phase_deg"] == pytest.approx(phase_deg, rel=1e-3)
    if disk < 1.9:
        assert result.margins["gain_db"] == pytest.approx(gain_db, rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_little_more_than_the_delay_on_one_input_destabilizes_and_a_little_less_does_not(seed):
    plant = random_plant(seed, "continuous", inputs=2)
    K = control.lqr(plant["A"], plant["B"], np.eye(4), np.eye(2))[0]
    delay = evaluate(make_problem(**plant), K).margins["delay"]

    def is_stable(dead_time, channel):
        late = control.ss(control.tf(*control.pade(dead_time, 8)))
        both = [late, control.ss([], [], [], 1)][:: -1 if channel else 1]
        loop = input_loop(plant, K) * control.append(*both)
        return control.feedback(loop, np.eye(2)).poles().real.max() < 0

    assert all(is_stable(0.99 * delay, channel) for channel in (0, 1))
    assert not all(is_stable(1.01 * delay, channel) for channel in (0, 1))


def test_an_integrators_loop_has_the_margins_of_the_textbook():
    problem = make_problem(A=0, B=1, Q=1, R=1, time="continuous")
    found = evaluate(problem, 4.0).margins
    assert found["disk"] == pytest.approx(2)
    assert found["phase_deg"] == pytest.approx(90)
    assert found["delay"] == pytest.approx(np.pi / 2 / 4)


def test_a_loop_whose_gain_never_reaches_one_bears_any_delay():
    problem = make_problem(A=-1, B=1, Q=1, R=1, time="continuous")
    assert evaluate(problem, 0.5).margins["delay"] is None


def test_a_loop_with_a_gain_above_one_at_infinite_frequency_bears_no_delay():
    problem = make_problem(A=-1, B=1, Q=1, R=1, C2=1, D22=1, time="continuous")
    assert evaluate(problem, 2.0).margins["delay"] == 0


def test_a_deadbeat_loop_has_its_delay_though_it_has_one_eigenvector():
    chain = {"A": np.eye(4, k=1), "B": np.eye(4)[:, -1:], "Q": np.eye(4), "R": 1}
    chain["A"][-1, -1] = 1.0
    found = evaluate(make_problem(**chain), [0, 0, 0, 1.0]).margins
    assert found["delay"] == pytest.approx(1.0, rel=1e-5)  # L = 1/(z − 1): 60° at π/3


def test_the_margins_of_several_plants_are_the_worst_ones():
    shared = {"A": 1, "Q": 1, "R": 1, "time": "continuous"}
    each = [evaluate(make_problem(**shared, B=B), 2.0).margins for B in (1, 9)]
    both = evaluate(make_problem(**shared, plants=[{"B": 1}, {"B": 9}]), 2.0).margins
    assert both["disk"] == each[0]["disk"] < each[1]["disk"]
    assert both["delay"] == each[1]["delay"] < each[0]["delay"]


def test_the_cart_pole_is_offered_a_gain_a_thousand_times_smaller():
    result = synthesize(make_problem(**CART_POLE))
    assert result.certificate.optimal
    assert np.abs(result.gentler[-1]["K"]).max() * 1000 < np.abs(result.K).max()
    for gain, allowance in zip(result.gentler, (1.01, 1.1), strict=True):
        assert gain["J"] == pytest.approx(norm_of(CART_POLE, gain["K"]), rel=1e-6)
        assert gain["J"] <= allowance * result.J
    assert any("`gentler`" in sentence for sentence in result.advice)


def test_a_gentler_gain_keeps_to_the_mask():
    plant = {"A": [[3, 1], [0, 2]], "time": "continuous"} | dict.fromkeys("BQR", np.eye(2))
    result = synthesize(make_problem(**plant, mask=np.eye(2)), Settings(max_iterations=60))
    assert len(result.gentler) == 2
    for gain in result.gentler:
        assert gain["K"][0, 1] == gain["K"][1, 0] == 0
        assert gain["J"] == pytest.approx(norm_of(plant, gain["K"]), rel=1e-6)


@pytest.mark.parametrize(("gain", "warned"), [(0.5, False), (15.0, True)])
def test_advice_tells_when_one_sample_of_delay_destabilizes(gain, warned):
    problem = make_problem(A=0, B=1, Q=1, R=1, time="continuous", sample_time=0.1)
    result = evaluate(problem, gain)
    assert (np.abs(np.roots([1, -1, 0.1 * gain])).max() > 1) == warned
    assert any("One sample of delay" in sentence for sentence in result.advice) == warned
    assert (result.margins["delay"] < 0.1) == warned


def test_advice_names_a_thin_disk_margin_and_is_silent_on_a_sound_loop():
    problem = make_problem(A=1, B=1, Q=1, R=1, time="continuous")
    assert "disk margin is only 0.095" in evaluate(problem, 1.1).advice[0]
    assert not evaluate(problem, 3.0).advice


def test_a_loop_whose_process_has_no_states_has_margins():
    found = evaluate(make_problem(G=2, W1="1/(s+1)"), 0.25).margins
    assert found["disk"] == pytest.approx(1 / (1 / 1.5 - 0.5))
    assert found["delay"] is None


def test_an_ordinary_design_with_a_fast_pole_gets_no_advice_on_its_entries():
    servo = {"G": "20/(s*(0.1*s+1)*(0.01*s+1))", "W1": "(s/1.5+10)/(s+0.01)", "W2": 0.1, "Wd": 0.5}
    result = synthesize(make_problem(**servo))
    assert np.abs(result.K).max() > 100 and not any("gentler" in line for line in result.advice)
