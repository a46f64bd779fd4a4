"""The lower bound holds for every controller, and the best controller comes near it."""

import copy

import numpy as np
import pytest
from scipy import linalg

from solvers import Settings, make_problem, synthesize, verify_certificate
from solvers.certificate import Prover
from tests import corpus
from tests.solvers.certificate.cases import TIMES, as_json, paper, random_request, solved

KINDS = ("regular", "noiseless", "cheap", "square", "weights", "twin sensors")
each_plant = pytest.mark.parametrize(("time", "kind"), [(t, k) for t in TIMES for k in KINDS])


def output_feedback(seed, time, kind, states=4):
    rng = np.random.default_rng(seed)
    request = {k: v for k, v in random_request(seed, time, states).items() if k not in "QR"}
    d, r = (2, 2) if kind == "square" else (3, 3)
    shapes = {"B1": (states, d), "C2": (2, states), "D21": (2, d), "D22": (2, 2)}
    shapes |= {"C1": (r, states), "D11": (r, d), "D12": (r, 2)}
    request |= {name: rng.standard_normal(shape) for name, shape in shapes.items()}
    if kind == "weights":
        H = (lambda M: M.T @ M)(rng.standard_normal((states + 4, states + 2)))
        request |= {"Q": H[:-2, :-2], "N": H[:-2, -2:], "R": H[-2:, -2:]}
    if kind == "twin sensors":
        request["C2"][1], request["D21"][1] = 2 * request["C2"][0], 2 * request["D21"][0]
    absent = {"noiseless": ["D21"], "cheap": ["D12"], "weights": ["C1", "D11", "D12"]}
    return {name: M for name, M in request.items() if name not in absent.get(kind, [])}


def full_order(request, tolerance=1e-2):
    return synthesize(make_problem(**request, controller="full"), Settings(tolerance=tolerance))


def lower_bound(request):
    return Prover(make_problem(**request), 1e-6).lower_bound


def swept_norm(plant, K):
    """At most the norm, by the closed loop's own response; infinite if that is unstable."""
    if not plant.is_stabilized_by(K):
        return np.inf
    a, b, c, d = plant.close(K)
    s = np.append(0, 1j * np.geomspace(1e-3, 1e5, 200))
    points = s if plant.time.name == "continuous" else (1 + s) / (1 - s)
    response = c @ np.linalg.solve(points[:, None, None] * np.eye(len(a)) - a, b) + d
    return np.linalg.norm(response, 2, axis=(1, 2)).max()


@pytest.mark.slow
@each_plant
def test_no_controller_of_any_order_is_below_the_bound_and_the_best_is_near_it(time, kind):
    request, rng = output_feedback(0, time, kind), np.random.default_rng(1)
    (plant,), best = make_problem(**request).plants, full_order(request)
    assert best.certificate.optimal
    assert verify_certificate(as_json(best.certificate.document())) == []
    norms = []
    for extra in rng.integers(0, 4, 12):
        size = 10 ** rng.uniform(-7, -2)
        K = linalg.block_diag(best.K, -0.5 * np.eye(extra))
        norms.append(swept_norm(plant, K + size * rng.standard_normal(K.shape)))
    assert np.isfinite(norms).any()
    assert min(norms) > best.certificate.lower_bound


@pytest.mark.corpus
@each_plant
def test_the_checker_accepts_each_kind_of_plant(time, kind):
    request = output_feedback(1, time, kind)
    document = as_json(full_order(request).certificate.document())
    assert None not in (document["lower_bound"], document["upper_bound"])
    assert corpus.independent_faults(as_json(request), document) == []


@pytest.mark.parametrize("time", TIMES)
def test_any_tampered_mode_is_refused(time):
    issued = as_json(full_order(output_feedback(0, time, "weights")).certificate.document())
    (witness,) = issued["witnesses"]
    assert witness["unseen"]
    assert witness["unreached"]
    for side in ("unseen", "unreached"):
        for index in range(len(witness[side])):
            for name in "LXW":
                document = copy.deepcopy(issued) | {"upper_bound": None}
                matrix = document["witnesses"][0][side][index][name]
                matrix[0][0] += 1e-4 * (np.abs(matrix).max() or 1)
                assert verify_certificate(document), (side, index, name)
    witness["F"][0][0] *= 1.0001
    assert verify_certificate(issued)


@each_plant
def test_the_bound_does_not_depend_on_the_units_of_the_state(time, kind):
    request = output_feedback(2, time, kind)
    T = np.diag(10.0 ** np.array([-4, -1, 2, 4]))
    back = np.linalg.inv(T)
    left, right = {"A": T, "B": T, "B1": T, "Q": back, "N": back}, ("A", "C1", "C2", "Q")
    changed = request | {name: M @ request[name] for name, M in left.items() if name in request}
    changed |= {name: changed[name] @ back for name in right if name in request}
    assert lower_bound(changed) == pytest.approx(lower_bound(request), rel=1e-6)


@pytest.mark.parametrize("time", TIMES)
def test_modes_meet_the_bound_of_state_feedback_where_the_state_can_be_worked_out(time):
    request = random_request(0, time)
    seen = request | {"C2": np.triu(np.ones((5, 5)))}
    assert lower_bound(
        seen | {"C1": np.eye(7, 5), "D12": np.eye(7, 2, -5), "Q": None, "R": None}
    ) == pytest.approx(lower_bound(request), rel=1e-6)


def test_a_semidefinite_weight_has_a_tight_bound():
    request = paper() | {"Q": np.diag([1.0, 0.0, 0.0])}
    assert solved(request, tolerance=1e-4).certificate.optimal


@pytest.mark.parametrize(("G", "optimum"), [("(3-s)/(s+1)^2", 1), ("(3-s)/(s-1)/(s+2)", 2)])
def test_a_zero_and_a_pole_on_the_right_give_their_known_peak_of_sensitivity(G, optimum):
    """|z + p| / |z − p|, and 1 where there is no such pole."""
    assert lower_bound({"G": G, "W1": 1}) == pytest.approx(optimum, rel=1e-6)


def test_an_undamped_mode_is_met_at_its_irrational_frequency():
    """At that frequency S is 0 whatever the controller, so T = 1 and W3 counts in full."""
    plant = {"A": [[0, 1], [-0.7, 0]], "B": [[0], [1]], "B1": [[0], [0]], "C2": [[1, 0]]}
    bound = lower_bound(plant | {"C1": [[3, 0]], "D21": 1, "time": "continuous"})
    assert bound == pytest.approx(3, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "loop",
    [
        {"G": "1/(s-1)^3"},
        {"G": [["1/(s-1)", 0], [0, "1/(s-1)"]]},
        {"G": "2/(5*s+1)", "delay": 1, "pade_order": 20},
        {"G": "2/(5*s+1)", "delay": 0.8, "sample_time": 0.1},
    ],
    ids=["a triple pole", "twin channels", "a long Padé factor", "eight samples of delay"],
)
def test_repeated_and_crowded_zeros_leave_no_gap(loop):
    request = loop | {"W1": "(s/2+0.4)/(s+0.0004)", "W2": 0.1}
    assert full_order(request).certificate.optimal


def test_of_several_plants_only_the_hardest_carries_modes():
    request = output_feedback(0, "discrete", "regular")
    request["A"] = request["A"] / 2
    plants = [{}, {"B1": 3 * request["B1"]}]
    certificate = solved(request | {"plants": plants}, max_iterations=2).certificate
    assert certificate.lower_bound == lower_bound(request | plants[1])
    assert ["unseen" in witness for witness in certificate.document()["witnesses"]] == [False, True]


def test_state_feedback_stays_in_format_1():
    document = solved(paper()).certificate.document()
    assert (document["format"], *document["witnesses"][0]) == (1, "P", "S", "T")


def test_a_hint_never_lowers_the_bound():
    prover = Prover(make_problem(**output_feedback(0, "continuous", "noiseless")), 1e-6)
    first = prover.lower_bound
    assert first <= prover.tighten(3 * first) < first * (1 + 1e-6)
