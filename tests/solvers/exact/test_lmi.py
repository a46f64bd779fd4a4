"""`lmi`: its limits, and what it makes of the SDP solver's failures."""

import subprocess
import sys

import cvxpy
import numpy as np
import pytest

from solvers import InvalidProblem, SynthesisFailed
from solvers.methods import lmi
from tests.solvers.certificate.cases import EXAMPLES, paper, random_request, solved


@pytest.mark.parametrize(
    ("change", "limit"),
    [
        (random_request(0, states=31, inputs=8), "30 states"),
        ({"B1": np.ones((5, 61))}, "60 disturbances"),
    ],
    ids=["states", "disturbances"],
)
def test_a_large_plant_is_referred_to_riccati(change, limit):
    with pytest.raises(InvalidProblem, match=f"at most {limit}.*use `riccati`"):
        solved(random_request(0) | change, method="lmi")


def test_an_input_needs_no_cost():
    """The best gain is dead-beat, and leaves the disturbance one step."""
    result = solved({"A": 2, "B": 1, "C1": 1}, method="lmi")
    assert (result.K.item(), result.J) == pytest.approx((2, 1), rel=1e-5)


def test_a_badly_scaled_plant_is_rescaled():
    A, B, Q, R = paper().values()
    units = np.array([1e-4, 1, 1e4])
    A, B, Q = A * units[:, None] / units, B * units[:, None] * 1e-6, Q / np.outer(units, units)
    request = {"A": A, "B": B, "B1": np.diag(units), "Q": 1e10 * Q, "R": 1e-2 * R}
    assert solved(request, method="lmi").stop_reason == "optimal"


def test_a_solver_that_breaks_down_fails_the_job_with_that_reason(monkeypatch):
    def break_down(*_, **__):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", break_down)
    with pytest.raises(SynthesisFailed, match="no usable gain: Clarabel broke down"):
        solved(paper(), method="lmi")


def test_an_answer_that_does_not_stabilize_is_not_trusted(monkeypatch):
    monkeypatch.setattr(lmi, "_semidefinite_program", lambda *_: (np.eye(3), 1e3 * np.eye(1, 3), 1))
    with pytest.raises(SynthesisFailed, match="does not stabilize"):
        solved(paper(), method="lmi")


def test_cvxpy_is_not_loaded_for_the_other_methods():
    program = "import sys, solvers as s; s.synthesize(s.make_problem(1,1,1,1)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=EXAMPLES.parent).split()
    assert b"solvers.methods.lmi" in loaded
    assert b"cvxpy" not in loaded
