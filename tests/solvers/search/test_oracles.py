"""What each method asks of its oracle, and the estimates that stand in for gradients."""

import numpy as np
import pytest

from solvers.methods import ns
from solvers.problem.goal import Survey
from solvers.problem.structure import Pattern
from solvers.search.coordinates import Coordinates
from solvers.search.oracle import Oracle
from solvers.search.region import Region
from tests.solvers.certificate.cases import solved
from tests.solvers.runs import column, example, traced


class GradientAsked(Exception):
    pass


def refuse(*_):
    raise GradientAsked


class ValuesOnly:
    def __init__(self, cost):
        self._cost = cost

    def survey(self, gains, ceiling=np.inf):
        return Survey(self._cost(gains[:, 0]), refuse)


def oracle_of(cost, **options):
    """Of a function of three variables, which takes one point in each row."""
    coordinates = Coordinates(Region.whole(Pattern(np.ones((1, 3), bool))), np.zeros((1, 3)))
    return Oracle(ValuesOnly(cost), coordinates, **options)


def test_ns_asks_for_no_gradient_where_gs_does(monkeypatch):
    monkeypatch.setattr(Oracle, "gradients", refuse)
    assert solved(example(), method="ns", tolerance=1e-3).stop_reason == "optimal"
    with pytest.raises(GradientAsked):
        solved(example(), method="gs")


def test_ns_finds_the_corner_of_a_function_that_has_values_only():
    corner = np.array([0.3, -0.2, 0.1])
    oracle = oracle_of(lambda xs: 1 + np.abs(xs - corner).max(axis=1))
    *_, (at, _) = ns.steps(ns.NsOptions(), np.random.default_rng(0), oracle, oracle.at(np.zeros(3)))
    np.testing.assert_allclose(at.x, corner, atol=1e-8)


def test_gupals_estimate_is_exact_for_a_sum_of_squares():
    rng = np.random.default_rng(0)
    xs, oracle = rng.standard_normal((5, 3)), oracle_of(lambda xs: xs**2 @ [1, 2, 3])
    np.testing.assert_allclose(ns.gupal(oracle, xs, 0.5, rng), xs * [2, 4, 6])


def test_its_mean_is_the_gradient_of_the_function_averaged_over_a_cube():
    """For |x₁ + x₂| and a cube of side 1, that is 2s − s² at x₁ + x₂ = s, in both entries."""
    oracle, xs = oracle_of(lambda xs: np.abs(xs @ [1, 1, 0])), np.tile([0.2, 0.05, 0], (20_000, 1))
    mean = ns.gupal(oracle, xs, 1.0, np.random.default_rng(0)).mean(axis=0)
    np.testing.assert_allclose(mean, [0.4375, 0.4375, 0], atol=0.01)


def test_finite_differences_are_central_and_need_values_only():
    oracle, xs = oracle_of(lambda xs: (xs**3).sum(axis=1), difference=0.1), np.eye(2, 3)
    np.testing.assert_allclose(oracle.gradients(xs), 3 * xs**2 + 0.1**2)


@pytest.mark.parametrize("method", ["goldstein", "gs", "ingd"])
def test_the_two_gradient_oracles_take_the_same_first_steps(method):
    analytic, differenced = (
        traced(example(), method=method, options={"gradient": oracle}, max_iterations=3)[1]
        for oracle in ("analytic", "finite_difference")
    )
    np.testing.assert_allclose(column(differenced, "K"), column(analytic, "K"), atol=1e-5)
    assert differenced[-1].evaluations > 2 * analytic[-1].evaluations
