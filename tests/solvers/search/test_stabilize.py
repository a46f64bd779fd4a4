"""With no K0, a search finds a stabilizing gain, or says how near it came."""

import re
from itertools import count

import numpy as np
import pytest

from solvers import Settings, SynthesisFailed, make_problem, synthesize
from solvers.search import guesses
from tests.solvers.certificate.cases import TIMES, solved
from tests.solvers.norm.loops import dense
from tests.solvers.runs import SCALAR, traced, true_norms

INTEGRATORS = {"A": [[0, 1], [0, 0]], "B": [0, 1], "Q": np.eye(2), "R": 1, "time": "continuous"}


def stabilizable(seed, time, states=6):
    """An unstable plant that a diagonal gain on two outputs is known to stabilize."""
    rng = np.random.default_rng(seed)
    B, C2 = rng.standard_normal((states, 2)), rng.standard_normal((2, states))
    A = dense(rng, time, states) + B @ np.diag([2.0, -1.5]) @ C2
    return {"A": A, "B": B, "C2": C2, "Q": np.eye(states), "R": np.eye(2), "time": time}


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("structure", [{}, {"mask": np.eye(2), "gain_limit": 3}], ids=["", "mask"])
@pytest.mark.parametrize("seed", range(5))
def test_the_trace_begins_at_a_stabilizing_gain_that_the_search_found(time, structure, seed):
    request = stabilizable(seed, time) | structure
    result, (row,) = traced(request, max_iterations=0)
    open_loop, start = true_norms(request, [np.zeros((2, 2)), row.K])
    assert pytest.approx(start, rel=1e-8) == result.J < open_loop == np.inf
    problem = make_problem(**request, K0=row.K)  # which refuses a gain of the wrong structure
    assert problem.is_stabilized_by(result.K)


@pytest.mark.parametrize("seed", [1, 2, 8])  # no LQR gain stabilizes these
@pytest.mark.parametrize(("time_limit", "designs"), [(60, 0), (1e-9, 1)])
def test_a_start_from_the_full_order_is_the_last_resort(monkeypatch, seed, time_limit, designs):
    asked, design = [], guesses.suboptimal_controllers
    monkeypatch.setattr(guesses, "suboptimal_controllers", lambda p: asked.append(p) or design(p))
    problem = make_problem(**stabilizable(seed, "continuous"))
    result = synthesize(problem, Settings(max_iterations=0, time_limit=time_limit))
    assert problem.is_stabilized_by(result.K)
    assert len(asked) == designs


def test_a_narrow_window_of_stability_between_two_plants_is_found():
    result = solved(SCALAR | {"plants": [{"A": 2}, {"A": 3.999}]}, max_iterations=0)
    assert 2.999 < result.K.item() < 3


@pytest.mark.parametrize(
    ("request_", "measure", "least"),
    [
        (SCALAR | {"gain_limit": 1.5}, "radius", 1.5),
        (SCALAR | {"gain_limit": 1, "time": "continuous"}, "abscissa", 2),
        (SCALAR | {"plants": [{"A": 2}, {"A": -2}]}, "radius", 2),
        (INTEGRATORS | {"C2": [1, 0]}, "abscissa", 0),
    ],
    ids=["limit", "continuous limit", "plants", "position only"],
)
def test_a_failure_gives_the_best_that_was_reached_and_claims_no_more(request_, measure, least):
    problem, looks = make_problem(**request_), count()
    with pytest.raises(SynthesisFailed, match="One may still exist") as caught:
        synthesize(problem, cancelled=lambda: next(looks) > 300)
    reached = re.search(rf"spectral {measure} that it reached is (\S+),", str(caught.value))
    assert float(reached[1]) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "cancelled", "ending"),
    [
        (Settings(), None, r"in \d+ attempts"),
        (Settings(time_limit=1e-9), None, "within time_limit"),
        (Settings(), lambda: True, "before it was cancelled"),
    ],
)
def test_a_search_for_stability_says_how_it_ended_and_writes_no_rows(settings, cancelled, ending):
    rows, problem = [], make_problem(**INTEGRATORS, C2=[1, 0])
    with pytest.raises(SynthesisFailed, match=ending):
        synthesize(problem, settings, on_progress=rows.append, cancelled=cancelled)
    assert rows == []
