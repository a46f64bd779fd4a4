"""No bound for a loop that is not stable, and no crash for any plant."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from solvers import InvalidProblem, Settings, SynthesisFailed, evaluate, make_problem, synthesize
from tests.solvers.certificate.cases import as_json

TANKS = {"A": [[-13, 4, 6], [8, -7, 8], [5, 3, -14]], "B": [1, 0, 0], "Q": np.eye(3), "R": 1}
CART = {
    "A": [[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]],
    "B": [0, 1.82, 0, 4.55],
    "Q": np.eye(4),
    "R": 1,
}
ON_THE_BOUNDARY = {
    "continuous": [[[0]], [[0, 1], [0, 0]], [[0, 3], [-3, 0]], [[0, 1], [-50, 0]]],
    "discrete": [[[1]], [[-1]], [[0, 1], [-1, 0]], [[0, 1], [-1, 1]], [[1, 1], [0, 1]]],
}


@st.composite
def marginal_requests(draw):
    """A pole exactly on the boundary beside a stable one, mixed by whole numbers: no rounding."""
    time = draw(st.sampled_from(list(ON_THE_BOUNDARY)))
    stable = -2 if time == "continuous" else 0.5
    A = linalg.block_diag(draw(st.sampled_from(ON_THE_BOUNDARY[time])), stable)
    for _ in range(draw(st.integers(0, 4))):
        i, j = draw(st.permutations(range(len(A))))[:2]
        step = np.zeros(A.shape)
        step[i, j] = draw(st.integers(-3, 3))
        A = (np.eye(len(A)) + step) @ A @ (np.eye(len(A)) - step)
    steps = [None, 1e-3, 0.02, 0.1, 0.5, 1.3] if time == "continuous" else [None]
    identity = np.eye(len(A))
    request = {"A": A, "B": identity, "Q": identity, "R": identity, "time": time}
    return request | {"sample_time": draw(st.sampled_from(steps))}


@settings(max_examples=80)
@given(marginal_requests())
def test_a_loop_with_a_pole_on_the_boundary_gets_no_bound_and_its_pole_is_named(request_):
    with pytest.raises((InvalidProblem, SynthesisFailed), match="edge of stability: its pole at"):
        evaluate(make_problem(**request_), 0 * request_["A"])


def test_the_pole_that_is_named_is_the_one_at_zero():
    with pytest.raises((InvalidProblem, SynthesisFailed)) as caught:
        evaluate(make_problem(**TANKS, time="continuous"), np.zeros(3))
    assert abs(float(str(caught.value).split("its pole at ")[1].split()[0])) < 1e-12


@pytest.mark.parametrize("start", [None, [[0, 0, 0], [0, 0, 2]]])
def test_a_mode_that_the_mask_leaves_undamped_ends_in_no_result(start):
    plant = {"A": linalg.block_diag([[0, 10], [-10, 0]], 1), "B": np.eye(3)[:, 1:], "K0": start}
    request = plant | {"Q": np.eye(3), "R": np.eye(2), "mask": [[0, 0, 0], [0, 0, 1]]}
    with pytest.raises((InvalidProblem, SynthesisFailed), match="edge of stability"):
        synthesize(make_problem(**request, time="continuous", sample_time=0.5))


def test_a_plant_that_looks_continuous_is_solved_as_discrete_with_a_warning():
    silent, stated = (synthesize(make_problem(**CART, time=time)) for time in (None, "discrete"))
    assert silent.time == "discrete" and silent.J == stated.J
    assert 'add time "continuous"' in silent.warnings[0]
    assert "continuous" not in " ".join(stated.warnings)


def test_its_sampled_copy_gets_no_such_warning():
    (plant,) = make_problem(**CART, time="continuous", sample_time=0.05).plants
    assert make_problem(**CART | {"A": plant.A, "B": plant.B}).warnings == ()


@st.composite
def wild_requests(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, m, p, d, q = rng.integers(1, 4, 5)
    shapes = {"A": (n, n), "B": (n, m), "B1": (n, d), "C1": (q, n), "C2": (p, n)}
    shapes |= {"D11": (q, d), "D12": (q, m), "D21": (p, d), "D22": (p, m)}

    def matrix(name):
        size = 10.0 ** rng.choice([0, 0, 0, 0, 3, -3, 9, -9, 40, -40])
        present = name[0] != "D" or rng.random() < 0.5
        return present * size * rng.integers(-2, 3, shapes[name])

    time, step = [("discrete", None), ("continuous", None), ("continuous", 0.1)][rng.integers(3)]
    controller = [None, None, 1, "full", "pid"][rng.integers(5)]
    request = {name: matrix(name) for name in shapes}
    return request | {"time": time, "sample_time": step, "controller": controller}


@pytest.mark.slow
@settings(max_examples=80)
@given(wild_requests())
def test_any_plant_ends_in_a_result_that_can_be_stored_or_in_a_plain_refusal(request_):
    try:
        result = synthesize(make_problem(**request_), Settings(max_iterations=5, time_limit=0.3))
    except (InvalidProblem, SynthesisFailed) as refusal:
        assert len(str(refusal).split()) > 5
    else:
        assert as_json(result.document())["J"] <= (result.certificate.upper_bound or np.inf)
        as_json(result.certificate.document())
