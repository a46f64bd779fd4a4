"""Upper bounds for controllers with states, through D22 and with a cross weight."""

import control
import numpy as np
import pytest

from solvers import Settings, evaluate, make_problem, synthesize, verify_certificate
from solvers.certificate import rounding
from tests import corpus
from tests.solvers.certificate.cases import TIMES, as_json, certified_at


def stable(rng, states, time):
    A = rng.standard_normal((states, states))
    radius = np.abs(np.linalg.eigvals(A)).max()
    return A / (2 * radius) if time == "discrete" else A - 2 * radius * np.eye(states)


def random_loop(seed, time, states=4, order=3):
    """A stable plant with every matrix of the general one, and a weak stable controller."""
    rng = np.random.default_rng(seed)
    n = states
    shapes = {"B": (n, 2), "B1": (n, 3), "C1": (2, n), "C2": (3, n)}
    shapes |= {"D11": (2, 3), "D12": (2, 2), "D21": (3, 3), "D22": (3, 2)}
    request = {name: rng.standard_normal(shape) for name, shape in shapes.items()}
    K = 0.1 / n * rng.standard_normal((2 + order, 3 + order))
    if order:
        K[2:, 3:] = stable(rng, order, time)
    return request | {"A": stable(rng, n, time), "time": time}, K


def peer_norm(request, K):
    """By python-control's own interconnection."""
    r, dt = request, request["time"] == "discrete"
    B, C = np.hstack([r["B1"], r["B"]]), np.vstack([r["C1"], r["C2"]])
    plant = control.ss(r["A"], B, C, np.block([[r["D11"], r["D12"]], [r["D21"], r["D22"]]]), dt)
    controller = control.ss(K[2:, 3:], K[2:, :3], -K[:2, 3:], -K[:2, :3], dt)
    return control.linfnorm(plant.lft(controller, 2, 3), 1e-12)[0]


def proof(request, K, J):
    return as_json(certified_at(make_problem(**request), K, J).document())


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(("states", "order"), [(4, 0), (4, 3), (12, 12)])
def test_the_bound_of_a_controller_lies_just_above_its_norm(time, states, order):
    request, K = random_loop(0, time, states, order)
    J = peer_norm(request, K)
    document = proof(request, K, J)
    assert document["format"] == 2
    assert J < document["upper_bound"] < J * (1 + 1e-7)
    assert verify_certificate(document) == []
    assert verify_certificate(document | {"upper_bound": J * (1 - 1e-9)})


@pytest.mark.corpus
@pytest.mark.parametrize("time", TIMES)
def test_the_checker_accepts_a_controller_with_states(time):
    request, K = random_loop(1, time)
    document = proof(request, K, peer_norm(request, K))
    assert corpus.independent_faults(as_json(request), document) == []


def claim(problem, K, P=None, upper=None):
    bounds = {"upper_bound": upper, "lower_bound": None}
    return as_json({"format": 2, "problem": problem, "K": K, "witnesses": [{"P": P}]} | bounds)


SCALAR = {"time": "continuous", "A": [[-1]], "B": [[1]], "Q": [[1]], "R": [[1]]}


def test_a_loop_with_no_solution_has_no_bound():
    assert verify_certificate(claim(SCALAR | {"D22": [[0.5]]}, [[-2]], [[1]], 1e9))
    assert not verify_certificate(claim(SCALAR | {"D22": [[0.5]]}, [[2]], [[1]], 1e9))


def test_the_cross_weight_counts_twice():
    """With u = −x the cost is (2 − 2N)x² and the pole is −2, so N = 0.5 gives J = 0.5."""
    problem = SCALAR | {"N": [[0.5]]}
    assert not verify_certificate(claim(problem, [[1]], [[0.5]], 0.5000001))
    assert verify_certificate(claim(problem, [[1]], [[0.5]], 0.5))


@pytest.mark.parametrize(
    ("extra", "K", "reason"),
    [
        ({"D22": [[0]]}, [[1]], "'D22'"),
        ({"N": [[0]]}, [[1]], "'N'"),
        ({}, [[1, 0], [0, -1]], "K is 2×2"),
    ],
)
def test_format_1_holds_only_what_its_first_verifier_reads(extra, K, reason):
    assert verify_certificate(claim(SCALAR | extra, K)) == []
    with pytest.raises(ValueError, match=reason):
        verify_certificate(claim(SCALAR | extra, K) | {"format": 1})


def test_the_mask_forbids_a_path_through_any_chain_of_states():
    two = np.eye(2)
    problem = {"A": two, "B": two, "Q": two, "R": two, "mask": two}
    K = np.zeros((5, 5))
    K[:2, :2] = two
    K[2, 1], K[3, 2], K[1, 3], K[0, 4], K[4, 0] = 1, 1, 1, 1, 1
    assert verify_certificate(claim(problem, K)) == []
    K[4, 3] = 1e-300
    (fault,) = verify_certificate(claim(problem, K))
    assert "row 1, column 2" in fault


def test_a_slow_sampled_integral_loop_has_a_tight_bound():
    """Its states peak at a corner far below the frequencies of a coarse sweep."""
    plant = {"A": [[0.99987, -0.2], [0, 0.9]], "B": [[0], [0.5]], "B1": [[0.2], [0]], "D21": -1}
    plant |= {"C1": [[0.666, -0.733]], "D11": 0.733, "C2": [[0, 1]]}
    result = evaluate(make_problem(**plant), [[0.0471, 0.000206], [1, 1]])
    assert result.J < result.certificate.upper_bound < result.J * (1 + 1e-5)


def stiff_loop(pairs):
    """Modes from 1e-4 to 1e8, with a state of the controller tied to each, on a singular plant."""
    rates = np.geomspace(1e-4, 1e8, pairs)
    rng = np.random.default_rng(0)
    B1, C1 = rates[:, None] * rng.standard_normal((pairs, 2)), rng.standard_normal((2, pairs))
    plant = {"A": -np.diag(rates), "B": np.diag(rates), "B1": B1, "C1": C1, "time": "continuous"}
    return plant, np.block([[np.zeros((pairs, pairs)), np.eye(pairs)], [-plant["A"], plant["A"]]])


@pytest.mark.parametrize("pairs", [7, pytest.param(60, marks=pytest.mark.slow)])
def test_a_loop_with_poles_twelve_decades_apart_has_a_tight_bound(pairs):
    request, K = stiff_loop(pairs)
    result = evaluate(make_problem(**request), K)
    assert result.J < result.certificate.upper_bound < result.J * (1 + 1e-4)


@pytest.mark.slow
def test_a_high_gain_loop_is_proved_by_rounding_errors_that_cancel(monkeypatch):
    request = {"G": "1/(s+1)^3", "W1": "(s/2+1)/(s+0.0001)"}
    problem = make_problem(**request)
    best = synthesize(problem, Settings(tolerance=1e-3))
    together = certified_at(problem, best.K, best.J).upper_bound
    monkeypatch.setattr(rounding, "MOST_STATES", 0)
    alone = certified_at(problem, best.K, best.J).upper_bound or np.inf
    assert 0 < together - best.J < (alone - best.J) / 10
