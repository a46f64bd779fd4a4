"""A dead time is exact when sampled, close when approximated, and measured on the true loop."""

import control
import numpy as np
import pytest

from solvers import evaluate, make_problem
from solvers.analysis.dead_time import true_norm
from solvers.problem.weighted import channel_plant
from tests.solvers.loops.building import POINTS, at, built, of_control

s = control.tf("s")
COLUMN = [["12.8/(16.7*s+1)", "-18.9/(21*s+1)"], ["6.6/(10.9*s+1)", "-19.4/(14.4*s+1)"]]
"""Wood and Berry's distillation column, without its dead times."""
SHARED = [["1/(s-0.1)", "2/(s-0.1)"], ["(s+2.9)/(s-0.1)", "6/(s-0.1)"]]
"""Its entries have one unstable pole between them."""


@pytest.mark.parametrize("order", [1, 2, 5, 12])
def test_the_approximation_is_pades(order):
    G = built(G="exp(-0.2s)/(s+1)", delay=0.5, W1=1, pade_order=order).plant.loop.G
    expected = control.tf(*control.pade(0.7, order)) / (s + 1)
    np.testing.assert_allclose(at(G, POINTS), of_control(expected, POINTS), rtol=1e-10)


@pytest.mark.parametrize(
    ("rows", "delays", "lines", "states"),
    [
        (COLUMN, [[1, 3], [7, 3]], [7, 13, 20], 4),
        (COLUMN, [[0, 2], [0, 2]], [20], 4),
        (SHARED, [[0.1, 0.3], [0.5, 0.7]], [7, 11, 20], 1),
        ([COLUMN[0]], [[2, 2]], [20], 2),
    ],
)
def test_entries_share_the_states_of_what_their_dead_times_share(rows, delays, lines, states):
    pairs = [zip(*pair, strict=True) for pair in zip(rows, delays, strict=True)]
    texts = [[f"exp(-{delay}*s)*{text}" for text, delay in row] for row in pairs]
    G = built(G=texts, W1=1, pade_order=20).plant.loop.G
    assert G.order == states + sum(lines)
    expected = [
        [[eval(t, {"s": x, "exp": np.exp}) for t in row] for row in texts] for x in POINTS[:7]
    ]
    np.testing.assert_allclose(at(G, POINTS[:7]), expected, rtol=1e-9)


@pytest.mark.parametrize("rows", [COLUMN, SHARED])
@pytest.mark.parametrize(
    "delays", [0.3, 0.04, [0.25, 0], [[0.15], [0.32]], [[0.1, 0.37], [0.72, 0.3]]]
)
def test_a_sampled_step_response_is_the_delayed_one_at_each_sample(rows, delays):
    G = built(G=rows, delay=delays, W1=1, sample_time=0.1).plant.loop.G
    found = control.step_response(control.ss(*G, 0.1), np.arange(15) * 0.1).outputs
    for (i, j), delay in np.ndenumerate(np.broadcast_to(delays, (2, 2))):
        entry, since = control.ss(eval(rows[i][j])), np.arange(15) * 0.1 - delay
        a, gain, through = entry.A.item(), (entry.C @ entry.B).item(), entry.D.item()
        expected = (gain * np.expm1(a * since) / a + through) * (since > -1e-12)
        np.testing.assert_allclose(found[i, j], expected, atol=1e-10)


def test_the_true_norm_is_the_peak_of_the_true_loop():
    plant = built(
        G="2/(5s+1)", delay=1, W1="(s/2+0.4)/(s+0.01)", W2=0.05, Wd=0.3, pade_order=1
    ).plant
    x = 1j * np.linspace(1e-3, 20, 400_000)
    G, K, gain = 2 * np.exp(-x) / (5 * x + 1), 3 + 0.5 / x, np.array([[3, 0.5], [1, 0]])
    S = np.abs(1 / (1 + G * K))
    peak = S * np.hypot(abs((x / 2 + 0.4) / (x + 0.01)), abs(0.05 * K)) * np.hypot(1, abs(0.3 * G))
    assert true_norm(plant, gain) == pytest.approx(peak.max(), rel=1e-6)
    assert true_norm(channel_plant(plant, "GS"), gain) == pytest.approx(max(S * abs(G)), rel=1e-6)


@pytest.mark.parametrize(("K", "stable"), [(1.5, True), (1.57, True), (1.572, False), (1.9, False)])
def test_instability_that_the_approximation_hides_is_found(K, stable):
    """exp(-s)/s takes a gain of up to π/2, and its first approximation one of up to 2."""
    plant, K = built(G="exp(-s)/s", W1=1, pade_order=1).plant, np.array([[K]])
    assert plant.is_stabilized_by(K)
    assert np.isfinite(true_norm(plant, K)) == stable


def test_the_approximation_is_refined_for_a_goals_own_channel_too():
    loop = {"G": "1/(s+1)", "delay": 1, "W1": "1/(s+1)", "W2": 0.001}
    goal = {"kind": "gain", "of": "T", "weight": "(s+1)^2/(0.1*s+1)^2"}
    problem = make_problem(**loop, goals=[goal])
    result, s = evaluate(problem, 0.5), 1j * np.linspace(0, 100, 200_001)
    L = 0.5 * np.exp(-s) / (s + 1)
    true = np.abs(L / (1 + L) * ((s + 1) / (0.1 * s + 1)) ** 2).max()
    assert pytest.approx(true, rel=1e-3) == result.J
