"""What the plots show of a loop, against python-control's account of the same loop."""

import json
import re

import control
import numpy as np
import pytest
from scipy import linalg

from service.pages.examples import EXAMPLES
from service.pages.formula import formula
from service.pages.report import render_report
from service.parsing import parse_request
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS, DISCRETE
from tests.pages.jobs import Solved
from tests.pages.reading import Page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

s = control.tf("s")
G, K, W1 = 1 / (s + 1) ** 3, 1.5 + 0.6 / s, (s / 2 + 0.3) / (s + 0.001)
LOOP = {"G": "1/(s+1)^3", "W1": "(s/2+0.3)/(s+0.001)", "W2": 0.1}
PI = {"kind": "pi", "Kp": 1.5, "Ki": 0.6}


@pytest.fixture(scope="module")
def loop():
    return Solved(LOOP | {"K": PI})


def assert_is_the_step_response(line, model):
    times, values = line
    A, B, C, D = control.ssdata(control.ss(model))
    for t, value in zip(times[:-1:151], values[:-1:151], strict=True):
        state = np.linalg.solve(A, (linalg.expm(A * t) - np.eye(len(A))) @ B)
        assert value == pytest.approx((C @ state + D).item(), abs=1e-8)


def figure(caption, words):
    return float(re.search(rf"{words} (−?[\d.]*\d)", caption)[1].replace("−", "-"))


def test_the_responses_and_their_efforts_are_the_loops(loop):
    T = control.feedback(G * K)
    for title, output, effort in [
        ("Step response", T, control.feedback(K, G)),
        ("Load disturbance", control.feedback(G, K), -T),
    ]:
        assert_is_the_step_response(*loop.lines(title, 0), output)
        assert_is_the_step_response(*loop.lines(title, 1), effort)
    panel, known = loop.panels["Step response"], control.step_info(T, np.linspace(0, 40, 4001))
    assert figure(panel.caption, "overshoots by") == round(known["Overshoot"])
    assert figure(panel.caption, "settles at 1 in") == pytest.approx(known["SettlingTime"], 0.01)
    assert 1.1 < panel.plot.span[1] / known["SettlingTime"] < 3


def test_the_sensitivities_stand_against_their_weights(loop):
    S = control.feedback(1, G * K)
    for title, label, model in [
        ("Sensitivity S", "S", S),
        ("Sensitivity S", "1/W1", 1 / W1),
        ("Sensitivity S", "J/W1", loop.result.J / W1),
        ("Complementary sensitivity T", "", control.feedback(G * K)),
        ("Control effort KS", "KS", K * S),
    ]:
        frequencies, decibels = loop.line(title, label)
        np.testing.assert_allclose(10 ** (decibels / 20), abs(model(1j * frequencies)), 1e-6)


def test_the_open_loop_names_its_margins(loop):
    gain, phase, _, crossover = control.margin(G * K)
    caption = loop.panels["Open loop"].caption
    assert figure(caption, "phase margin is") == pytest.approx(phase, abs=0.1)
    assert figure(caption, "° at") == pytest.approx(crossover, rel=2e-3)
    assert figure(caption, "rise by") == pytest.approx(20 * np.log10(gain), abs=0.06)


@pytest.mark.parametrize("step", [None, 0.25])
def test_the_table_has_the_damping_of_the_machines_poles_and_no_weights(step):
    closed = control.feedback(G.sample(step) * K.sample(step, "tustin") if step else G * K)
    speeds, dampings, poles = control.damp(closed, doprint=False)
    wanted = sorted(zip(speeds[poles.imag >= 0], dampings[poles.imag >= 0], strict=True))
    table = Solved(LOOP | {"K": PI, "sample_time": step}).panels["Damping"].table
    assert table.head[1:3] == ["damping", "rad/s"]
    np.testing.assert_allclose([(float(row[2]), float(row[1])) for row in table.rows], wanted, 5e-3)


def test_each_channel_is_opened_with_the_others_closed():
    plant = {
        "A": -np.eye(2),
        "B": np.array([[1, 2], [-1, 3]]),
        "C": np.eye(2),
        "D": np.zeros((2, 2)),
    }
    gain = np.array([[4, -1], [0.5, 2]])
    body = {"G": {name: M.tolist() for name, M in plant.items()}, "W1": 1, "K": gain.tolist()}
    job = Solved(body | {"names": {"u": ["pump", "valve"], "y": ["level", "flow"]}})
    frequencies, decibels = job.line("Open loop", "pump")
    (a, b), (c, d) = (gain @ plant["B"])[..., None] / (1j * frequencies + 1)
    np.testing.assert_allclose(10 ** (decibels / 20), abs(a - b * c / (1 + d)))
    T = control.feedback(control.ss(*plant.values()) * gain, np.eye(2))
    assert_is_the_step_response(job.line("Step response of flow", "level"), T[0, 1])


def test_a_general_plant_is_stepped_through_its_feedthroughs():
    plant = {"A": -1, "B": 2, "B1": 1, "C1": 3, "D11": 0.5, "D12": 0.25, "C2": 1, "D21": 0.3}
    job = Solved(plant | {"D22": 0.4, "time": "continuous", "K": 2})
    x_w, x_u = 1 / (s + 1), 2 / (s + 1)
    from_y = -control.feedback(2, x_u + 0.4)
    for title, u, load, z in [
        ("Step in w", from_y * (x_w + 0.3), 0, 3 * x_w + 0.5),
        ("Load disturbance", from_y * (x_u + 0.4), 1, 0),
    ]:
        assert_is_the_step_response(*job.lines(title, 1), u)
        assert_is_the_step_response(*job.lines(title, 0), z + (3 * x_u + 0.25) * (u + load))


def test_ranges_show_the_norm_across_each_and_the_nominal_and_the_worst_plant():
    body = {"time": "continuous", "A": "-a", "B": "b", "Q": 1, "R": 1, "K": 1}
    job = Solved(body | {"parameters": {"a": [1, 3], "b": [2, 4]}})
    for label, b in [("others worst", 2), ("others nominal", 3)]:
        a, J = job.line("J across a", label)
        assert (a[0], a[-1]) == (1, 3)
        np.testing.assert_allclose(J, np.sqrt(2) / (a + b), rtol=1e-6)
    assert job.levels("J across b") == {"proved": job.result.certificate.upper_bound}
    nominal, worst = job.lines("Step in w")
    assert_is_the_step_response(nominal, 1 / (s + 5))
    assert_is_the_step_response(worst, 1 / (s + 3))
    text = job.words()
    assert "K stabilizes every plant in the ranges" in text
    assert "Worst case a = 1, b = 2" in text


def test_the_least_order_shows_what_each_order_reaches():
    job = Solved({"G": "1/(s+1)", "W1": LOOP["W1"], "W2": 0.1, "controller": "least"})
    tried = sorted((row["order"], row["J"]) for row in job.result.orders)
    assert list(zip(*job.line("J against the order", "best found"), strict=True)) == tried
    assert job.line("J against the order", "chosen") == ([job.result.order], [job.result.J])


def test_a_controller_is_written_as_its_factors():
    model = -8 * (s - 2) * (s + 0.25) / (s * (s**2 + 3 * s + 100))
    written = formula(System(*control.ssdata(control.ss(model))), CONTINUOUS)
    texts = [text.replace("\xa0", " ") for text in written]
    assert texts == ["s", "−8 (s + 0.25) (s − 2)", "s (s² + 3s + 100)"]


def test_a_slow_discrete_pole_gets_the_digits_that_tell_it_from_an_integrator():
    slow = System(*np.array([0.9999987, 1, 1, 0]).reshape(4, 1, 1))
    assert "0.9999987" in formula(slow, DISCRETE).below


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, e in EXAMPLES.items() if e["way"] == "json"])
def test_each_request_on_the_start_page_succeeds(name):
    job = Solved(json.loads(EXAMPLES[name]["request"]) | {"time_limit": 60})
    assert job.document["status"] == "succeeded"
    assert job.result.certificate.upper_bound


@pytest.mark.slow
def test_a_plant_of_500_states_is_drawn_whole_in_a_small_file(loop):
    n = 500
    rod = np.eye(n, k=1) + np.eye(n, k=-1) - 2.1 * np.eye(n)
    ends = np.eye(1, n).tolist()
    body = {"time": "continuous", "A": rod.tolist(), "B": ends[0], "B1": ends[0], "C1": ends}
    asked = parse_request(body | {"C2": ends})
    unproved = {"result": None, "progress": {"iteration": 0, "J": 0.2, "K": [[3.0]]}}
    page = Page(render_report(loop.document | unproved, asked.problem, asked.settings, [], None))
    assert {"Step in w", "Open loop", "Closed-loop gain", "Closed-loop poles"} <= set(page.plots)
    assert "Of 500 poles" in page.text
    assert len(page.html) < 500_000
