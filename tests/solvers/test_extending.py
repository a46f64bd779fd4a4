"""A structure and a goal from outside the package work with every method that takes a model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize

from benchmarks import slicot
from solvers import METHODS, InvalidProblem, Settings, make_problem, synthesize
from solvers.problem.goal import Goal, Survey
from solvers.problem.structure import Structure
from tests.solvers.runs import EXACT_SEARCHES, SEARCHES, quick

PLANT = {"A": [[1.1, 0.4], [0.1, 0.7]], "B": np.eye(2), "Q": np.eye(2), "R": np.eye(2)}


class Symmetric(Structure):
    """K = [a b; b a], with 0 ≤ a ≤ 2 and b ≥ 0.3."""

    def __init__(self):
        super().__init__(np.ones((2, 2), bool), np.array([0, 0.3]), np.array([2, np.inf]))

    def gains(self, thetas):
        return thetas[:, [[0, 1], [1, 0]]]

    def parameters(self, K):
        return (K[0] + K[1, ::-1]) / 2


class QuadraticCost(Goal):
    """The cost of the linear-quadratic regulator, summed over unit initial states."""

    def __init__(self, plant):
        self.plant = plant

    def survey(self, gains, ceiling=np.inf):
        costs, gradients = zip(*map(self._at, gains), strict=True)
        return Survey(np.array(costs), lambda: np.array(gradients))

    def _at(self, K):
        if not self.plant.is_stabilized_by(K):
            return np.inf, 0 * K
        a, _, c, _ = self.plant.close(K)
        P, X = (linalg.solve_discrete_lyapunov(*p) for p in ((a.T, c.T @ c), (a, np.eye(2))))
        return np.trace(P), 2 * (K - self.plant.B.T @ P @ a) @ X


def least_over_symmetric_gains(cost):
    def of(theta):
        return min(cost(Symmetric().gains(theta[None])[0]), 1e9)

    bounds, options = [(0, 2), (0.3, 5)], {"xatol": 1e-9, "fatol": 1e-11}
    return optimize.minimize(of, [0.7, 0.4], method="Nelder-Mead", bounds=bounds, options=options)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_new_structure_is_tuned_and_proved(method):
    problem = replace(make_problem(**PLANT), controller=Symmetric())
    least = least_over_symmetric_gains(lambda K: slicot.norm(problem.plants[0], K)).fun
    near = 1e-2 if method == "model_free_ns" else 1e-5
    result = synthesize(problem, Settings(target=least * (1 + near), **quick(method)))
    (a, b), (c, d) = result.K
    assert (a, b) == (d, c) and b >= 0.3
    assert least * (1 - 1e-6) < result.J <= least * (1 + near)
    assert result.certificate.upper_bound > result.J


@pytest.mark.parametrize("method", EXACT_SEARCHES)
def test_a_new_goal_reaches_its_known_optimum_and_claims_no_proof(method):
    problem = replace(make_problem(**PLANT, K0=0.8 * np.eye(2)), goal=QuadraticCost)
    least = np.trace(linalg.solve_discrete_are(*map(np.array, PLANT.values())))
    result = synthesize(problem, Settings(target=least * (1 + 1e-6), **quick(method)))
    assert pytest.approx(least, rel=1e-6) == result.J
    assert (result.certificate.upper_bound, result.certificate.lower_bound) == (None, None)


@pytest.mark.parametrize("method", EXACT_SEARCHES)
def test_both_together_take_the_worst_of_several_plants(method):
    plants = [{}, {"B": np.diag([0.8, 1.1])}]
    problem = make_problem(**PLANT, plants=plants)
    problem = replace(problem, controller=Symmetric(), goal=QuadraticCost)
    goals = [QuadraticCost(plant) for plant in problem.plants]
    least = least_over_symmetric_gains(lambda K: max(goal.read(K).value for goal in goals)).fun
    result = synthesize(problem, Settings(target=least * (1 + 1e-5), **quick(method)))
    assert pytest.approx(least, rel=1e-5) == result.J == max(result.norms)


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"auto", *EXACT_SEARCHES}))
def test_a_method_that_knows_only_the_norm_refuses_another_goal(method):
    problem = replace(make_problem(**PLANT), goal=QuadraticCost)
    with pytest.raises(InvalidProblem, match=r"use `(bfgs|ns)`"):
        synthesize(problem, Settings(method=method))
