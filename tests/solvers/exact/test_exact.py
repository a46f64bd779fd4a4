"""What `riccati` and `lmi` both promise."""

import numpy as np
import pytest

from benchmarks.plants import paper_problem
from solvers import InvalidProblem, Settings, make_problem, synthesize
from tests.solvers.certificate.cases import (
    PAPER_OPTIMA,
    TIMES,
    general_request,
    paper,
    random_request,
    slicot_norm,
    solved,
)

each_method = pytest.mark.parametrize("method", ["riccati", "lmi"])
each_time = pytest.mark.parametrize("time", TIMES)
UNSTABLE = {"A": 3, "B": 1, "Q": 1, "R": 1, "time": "continuous"}
"""J = √(1 + K²) / (K − 3), which falls to 1 as K grows."""


@each_method
@pytest.mark.parametrize("name", PAPER_OPTIMA)
def test_the_papers_examples_are_solved_and_proved(method, name):
    result = solved(paper(name), method=method)
    assert (result.method, result.stop_reason, result.warnings) == (method, "optimal", ())
    assert PAPER_OPTIMA[name] == pytest.approx(result.J, rel=1e-6)


@each_method
@pytest.mark.parametrize("shape", [(3, 1), (4, 2)])
@pytest.mark.parametrize("seed", range(8))
def test_plants_drawn_as_in_the_paper_are_proved_optimal(method, shape, seed):
    request = paper_problem(*shape, seed)
    result = solved(request, method=method)
    assert result.certificate.gap <= 1e-6
    assert slicot_norm(request, result.K) == pytest.approx(result.J, rel=1e-8)


@each_method
@each_time
@pytest.mark.parametrize("draw", [random_request, general_request])
@pytest.mark.parametrize("seed", range(4))
def test_a_general_plant_reaches_a_proved_gap(method, time, draw, seed):
    assert solved(draw(seed, time), method=method, tolerance=1e-4).stop_reason == "optimal"


@each_time
@pytest.mark.parametrize("obstacle", ["D11", "Q"])
@pytest.mark.parametrize("seed", range(7))
def test_the_two_agree_with_a_feedthrough_or_a_singular_weight(time, obstacle, seed):
    request = {
        "D11": general_request(seed, time, D11=True),
        "Q": random_request(seed, time) | {"Q": np.diag([1.0, 0, 0, 0, 0])},
    }[obstacle]
    riccati, lmi = (solved(request, method=name, tolerance=1e-4) for name in ("riccati", "lmi"))
    assert (riccati.stop_reason, riccati.certificate.optimal) == ("optimal", True)
    assert riccati.certificate.lower_bound <= slicot_norm(request, lmi.K)
    assert pytest.approx(lmi.J, rel=2e-4) == riccati.J


@each_method
def test_an_infimum_at_infinite_gain_gives_a_finite_gain_and_a_warning(method):
    result = solved(UNSTABLE, method=method)
    assert result.stop_reason == "optimal"
    assert 1e6 < result.K.item() < 1e8
    assert "grows without bound" in result.warnings[0]


@each_method
def test_a_wider_tolerance_gives_a_smaller_gain(method):
    assert solved(UNSTABLE, method=method, tolerance=1e-2).K.item() < 1e4


@each_method
def test_an_optimum_at_a_finite_gain_gives_no_warning(method):
    result = solved(UNSTABLE | {"A": -2}, method=method)
    assert (result.stop_reason, result.warnings) == ("optimal", ())
    assert result.K.item() == pytest.approx(0.5, rel=1e-2)


@each_method
def test_a_start_that_is_given_is_row_zero(method):
    rows, K0 = [], [[0.4931, -0.1368, -2.2654]]
    synthesize(make_problem(**paper(), K0=K0), Settings(method=method), on_progress=rows.append)
    assert [row.iterate.iteration for row in rows[:2]] == [0, 1]
    np.testing.assert_array_equal(rows[0].K, K0)


@each_method
@pytest.mark.parametrize(
    "structure",
    [{"C2": np.eye(2, 3)}, {"mask": [[1, 0, 1]]}, {"gain_limit": 9}, {"plants": [{}, {}]}],
    ids=lambda structure: next(iter(structure)),
)
def test_a_structured_gain_is_referred_to_bfgs(method, structure):
    with pytest.raises(InvalidProblem, match="use `bfgs`"):
        solved(paper() | structure, method=method)
