"""What `make_problem` takes, and how it refuses the rest."""

from fractions import Fraction

import numpy as np
import pytest
from pydantic import ValidationError

from solvers import InvalidProblem, Settings, check_gain, make_problem
from tests.solvers.certificate.cases import as_json

PLANT = {"A": [[1, 1], [0, 1]], "B": [[0], [1]], "Q": np.eye(2), "R": [[1]]}
OUTPUT = {"Q": None, "R": None, "C1": np.eye(3, 2)}
STABILIZING = [[1, 2]]

REFUSALS = [
    ({"A": None}, "/A", "A is required"),
    ({"R": None}, "/R", "R is required, unless C1 is given"),
    (OUTPUT | {"Q": np.eye(2)}, "/Q", "Q and C1 both set the performance output"),
    ({"D12": 1}, "/D12", "D12 needs C1"),
    ({"C": [1, 0]}, "/C", "or C2, the measurement"),
    ({"D23": 0}, "/D23", "not a field of a request; did you mean D2"),
    ({"seed": 1}, "/seed", "it belongs in Settings"),
    ({"D22": [[0, 1]]}, "/D22", "2 rows, one for each measurement"),
    ({"N": [1, 1]}, "/N", "semidefinite, but has the eigenvalue -1"),
    (OUTPUT | {"N": [0, 0]}, "/N", "N and C1 both set the performance output"),
    ({"A": np.ones((2, 3))}, "/A", "A is 2×3, but must be square"),
    ({"A": [1, 1, 0, 1]}, "/A", "a flat list of 4, but must be square"),
    ({"B": np.ones((3, 1))}, "/B", "needs 2 rows, one for each state (A is 2×2)"),
    ({"B": [[0, 1]]}, "/B", "Its transpose would fit"),
    ({"Q": [1, 1]}, "/Q", "Write a diagonal matrix out in full"),
    ({"Q": 1}, "/Q", "Q is one number, but needs 2 rows"),
    ({"R": np.eye(2)}, "/R", "one for each input (B is 2×1)"),
    ({"D21": [[0], [0]]}, "/D21", "without B1 there is one for each state"),
    (OUTPUT | {"D12": [0, 1]}, "/D12", "3 rows, one for each performance output"),
    ({"B": np.ones((2, 1, 1))}, "/B", "3 dimensions"),
    ({"B": np.ones((2, 0))}, "/B", "B has no columns"),
    ({"A": [[1, 1], [0]]}, "/A", "row 1 has 2 and row 2 has 1"),
    ({"A": np.eye(2) * 1j}, "/A", "real numbers"),
    ({"A": [[1, np.nan], [0, 1]]}, "/A", "entry 2 in row 1 of A is NaN"),
    ({"B": [[0], [-np.inf]]}, "/B", "entry 1 in row 2 of B is infinite"),
    ({"R": 1e51}, "/R", "at most 1e+50"),
    ({"R": 10**400}, "/R", "overflows a double"),
    ({"Q": [[1, 0.5], [0, 1]]}, "/Q", "0.5 in row 1, column 2 and 0 in row 2, column 1"),
    ({"Q": [[1, 2], [2, 1]]}, "/Q", "semidefinite, but has the eigenvalue -1"),
    ({"Q": -np.eye(2)}, "/Q", "semidefinite, but has the eigenvalue -1"),
    ({"R": 0}, "/R", "give C1 and D12"),
    ({"time": "hybrid"}, "/time", '"discrete" or "continuous"'),
    ({"sample_time": 0.1}, "/sample_time", 'add time "continuous"'),
    ({"time": "continuous", "sample_time": 0}, "/sample_time", "a positive number"),
    ({"time": "continuous", "sample_time": 1e3}, "/sample_time", "overflows"),
    ({"gain_limit": -1}, "/gain_limit", "a positive number"),
    ({"gain_limit": np.nan}, "/gain_limit", "a finite number"),
    ({"mask": [1, 2]}, "/mask", "1 where an entry of K is free"),
    ({"mask": [0, 0]}, "/mask", "no entry of K free"),
    ({"mask": [1, 1], "C2": [1, 0]}, "/mask", "one for each measurement (B is 2×1; C2 is 1×2)"),
    ({"K0": [[1], [2]]}, "/K0", "Its transpose would fit"),
    ({"K0": [0, 0]}, "/K0", "spectral radius is 1, and must be below 1"),
    ({"K0": [0, 0], "time": "continuous"}, "/K0", "spectral abscissa is 1, and must be below 0"),
    ({"K0": [-1, -2]}, "/K0", "-K0 does stabilize it"),
    ({"K0": STABILIZING, "mask": [1, 0]}, "/K0", "2 in row 1, column 2, where mask is 0"),
    ({"K0": STABILIZING, "gain_limit": 1.5}, "/K0", "column 2, past the gain_limit 1.5"),
    ({"K0": STABILIZING, "plants": [{}, {"B": [0, 3]}]}, "/K0", "does not stabilize plants[1]"),
    ({"plants": []}, "/plants", "one or more objects"),
    ({"plants": [{}, {"R": 0}]}, "/plants/1/R", "plants[1]: R must be positive definite"),
    ({"plants": [{}, {"K0": 1}]}, "/plants/1/K0", "not a field of a plant"),
    ({"plants": [{}, {"C2": [1, 0]}]}, "/plants/1", "1×2 for plants[0] and 1×1 for plants[1]"),
    ({"plants": [{}, {"B": np.eye(2)}]}, "/R", "plants[1]: R is 1×1"),
]


def faults(**request):
    with pytest.raises(InvalidProblem) as caught:
        make_problem(**request)
    return caught.value.faults


@pytest.mark.parametrize(("change", "pointer", "cause"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_one_slip_is_one_fault_at_its_field(change, pointer, cause):
    (fault,) = faults(**PLANT | change)
    assert fault.pointer == pointer
    assert cause in fault.detail


def test_the_faults_of_every_matrix_and_plant_are_listed_together():
    found = faults(**PLANT, plants=[{"B": [1, 2, 3], "Q": -np.eye(2)}, {"R": 0}])
    assert [fault.pointer for fault in found] == ["/plants/0/B", "/plants/0/Q", "/plants/1/R"]


def test_a_flat_list_becomes_the_row_or_column_that_fits():
    flat = {"B": [0, 1], "B1": [1, 1], "C1": [1, 0], "C2": [1, 1], "D12": 1, "D21": 0, "mask": 1}
    understood = make_problem(PLANT["A"], **flat).understood
    shapes = [understood[name].shape for name in flat]
    assert shapes == [(2, 1), (2, 1), (1, 2), (1, 2), (1, 1), (1, 1), (1, 1)]


def test_a_problem_is_not_changed_by_changes_to_the_callers_arrays():
    A = np.eye(1)
    (plant,) = make_problem(A, 1, 1, 1).plants
    A += 1
    assert plant.A.item() == 1
    with pytest.raises(ValueError, match="read-only"):
        plant.A[0, 0] = 2


def test_a_problem_is_built_again_from_its_document():
    request = PLANT | {"time": "continuous", "sample_time": 0.1, "mask": [1, 1], "gain_limit": 9}
    first = make_problem(**request, K0=[5, 5], plants=[{"B": [0, 1.1]}, {"R": 2}])
    again = make_problem(**as_json(first.document()))
    assert again.document() == first.document()
    for one, other in zip(first.plants, again.plants, strict=True):
        np.testing.assert_equal(one.close(first.K0), other.close(again.K0))


def test_a_gain_on_its_limit_is_within_it():
    assert check_gain(make_problem(**PLANT, gain_limit=2), [1, 2]).tolist() == STABILIZING


def weights(problem):
    (plant,) = problem.plants
    return plant.C1.T @ plant.C1, plant.D12.T @ plant.D12


@pytest.mark.parametrize("seed", range(10))
def test_the_square_of_an_output_is_a_weight_whatever_its_rounding(seed):
    C = np.random.default_rng(seed).standard_normal((1 + seed % 4, 5))
    problem = make_problem(np.eye(5) / 2, np.ones(5), C.T @ C, 2)
    np.testing.assert_allclose(weights(problem)[0], C.T @ C, atol=1e-13)
    assert "only positive semidefinite" in problem.warnings[0]


def test_a_definite_weight_may_span_any_units():
    Q = np.array([[1e-20, 0.5], [0.5, 1e20]])
    problem = make_problem(np.eye(2) / 2, np.eye(2), Q, Q[::-1, ::-1])
    np.testing.assert_allclose(weights(problem), [Q, Q[::-1, ::-1]], rtol=1e-14)
    assert problem.warnings == ()


def test_a_weight_that_is_symmetric_up_to_rounding_counts_as_its_symmetric_part():
    Q = np.array([[1, 0.3], [np.float32(0.3), 1]])
    found, _ = weights(make_problem(**PLANT | {"Q": Q}))
    np.testing.assert_allclose(found, (Q + Q.T) / 2, rtol=1e-14)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
@pytest.mark.parametrize("rank", [3, 5])
def test_a_cross_weight_is_factored_with_the_others_in_any_units(rank, unit):
    F = np.random.default_rng(rank).standard_normal((rank, 5)) * [1, 1, 1, unit, unit]
    H = F.T @ F
    (plant,) = make_problem(np.eye(3) / 2, np.eye(3, 2), H[:3, :3], H[3:, 3:], N=H[:3, 3:]).plants
    output = np.hstack([plant.C1, plant.D12])
    np.testing.assert_allclose(output.T @ output, H, rtol=1e-11)
    assert plant.stated["N"].tolist() == H[:3, 3:].tolist()


def test_a_feedthrough_closes_the_loop_as_its_equation_says():
    (plant,) = make_problem(2, 1, 1, 1, C2=1, D22=0.25).plants
    assert plant.close(np.array([[4.0]])).a.item() == pytest.approx(2 - 4 / (1 + 4 * 0.25))


def test_a_zero_feedthrough_or_cross_weight_is_as_if_left_out():
    (plant,) = make_problem(**PLANT, N=[0, 0], D22=[0, 0]).plants
    assert (plant.D22, plant.stated.keys()) == (None, PLANT.keys())


def test_arrays_tuples_and_fractions_mean_what_lists_do():
    A, B = (np.array([1, 1]), (0, np.float32(1))), np.array([False, True])
    typed = make_problem(A, B, np.matrix(np.eye(2)), Fraction(1), gain_limit=np.int8(3))
    assert typed.document() == make_problem(**PLANT, gain_limit=3).document()


@pytest.mark.parametrize("half_turns", [1, 2, 7, 40])
@pytest.mark.parametrize("seed", range(5))
def test_an_oscillation_in_step_with_the_samples_is_out_of_reach(seed, half_turns):
    rng = np.random.default_rng(seed)
    frequency, T = rng.uniform(0.1, 30), np.linalg.qr(rng.standard_normal((3, 3)))[0]
    A = T @ np.array([[0, frequency, 0], [-frequency, 0, 0], [0, 0, -1]]) @ T.T
    plant = {"A": A, "B": T @ [0, 1, 1], "Q": np.eye(3), "R": 1, "time": "continuous"}
    step = half_turns * np.pi / frequency
    (fault,) = faults(**plant, sample_time=step)
    assert "not stabilizable" in fault.detail and "another sample_time" in fault.detail
    assert make_problem(**plant, sample_time=step * (1 + 1e-6)).plants[0].hold.step > step


@pytest.mark.parametrize("step", [0.01, 0.5, 3, 70])
def test_the_rounding_of_a_hold_does_not_bring_a_mode_within_reach(step):
    A = [[1, 5, 0], [-10, -1, 0], [3, 2, -1]]  # x₁ and x₂ swing on their own, at 7 rad/s
    (fault,) = faults(A=A, B=[0, 0, 1], Q=np.eye(3), R=1, time="continuous", sample_time=step)
    assert "not stabilizable" in fault.detail


def test_settings_keep_apart_a_default_and_the_same_value_given():
    assert Settings().with_defaults(tolerance=0.01).tolerance == 0.01
    assert Settings(tolerance=None).with_defaults(tolerance=0.01).tolerance == 0.01
    assert Settings(tolerance=1e-6).with_defaults(tolerance=0.01).tolerance == 1e-6


def test_settings_are_refused_in_the_words_of_the_service():
    with pytest.raises(ValidationError) as refusal:
        Settings(tolerance=0, seed="x")
    assert {error["loc"]: error["msg"] for error in refusal.value.errors()} == {
        ("tolerance",): "tolerance is 0; it must be greater than 0",
        ("seed",): 'seed is "x", not a number',
    }
