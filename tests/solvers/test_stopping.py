"""Why a run ends, what it reports on its way, and that it can be repeated."""

import threading
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from solvers import METHODS, Settings, make_problem, synthesize
from solvers.run import ledger
from solvers.run.advice import appraisal
from tests.solvers.certificate.cases import PAPER_OPTIMA, evaluated, solved
from tests.solvers.runs import SCALAR, SEARCHES, column, example, quick, traced, true_norms
from tests.solvers.search.test_stabilize import stabilizable

each_search = pytest.mark.parametrize("method", SEARCHES)


@each_search
def test_a_target_ends_the_run_at_the_first_gain_that_meets_it(method):
    result, rows = traced(example(), target=8.0, **quick(method))
    *earlier, last = true_norms(example(), column(rows, "K"))
    assert result.stop_reason == "target"
    assert last <= 8.0 < min(earlier)


@each_search
def test_max_iterations_counts_the_rows_after_the_start(method):
    result, rows = traced(example(), max_iterations=3, **quick(method))
    assert (result.stop_reason, result.iterations) == ("max_iterations", 3)
    assert list(column(rows, "iteration")) == [0, 1, 2, 3]
    assert (np.diff(column(rows, "evaluations")) > 0).all()
    assert (rows[0].delta, rows[0].step, rows[0].direction_norm) == (None, None, None)


@pytest.mark.parametrize("method", [*SEARCHES, "lmi"])
def test_with_no_time_at_all_the_start_is_returned_with_its_proof(method):
    result = solved(example(), time_limit=1e-9, **quick(method))
    assert result.stop_reason == "time_limit"
    np.testing.assert_array_equal(result.K, example()["K0"])
    assert true_norms(example(), [result.K])[0] < result.certificate.upper_bound


@pytest.mark.parametrize("method", ["gs", "bfgs"])
def test_a_time_limit_cuts_the_iterates_short_and_does_not_change_them(method, monkeypatch):
    request = example("paper-4x2") | {"gain_limit": 20}
    monkeypatch.setattr(ledger, "time", SimpleNamespace(monotonic=count().__next__))
    (result, short), (_, long) = (traced(request, method=method, time_limit=t) for t in (40, 80))
    assert result.stop_reason == "time_limit" and 2 < len(short) < len(long)
    np.testing.assert_array_equal(column(short, "K"), column(long[: len(short)], "K"))


@each_search
def test_a_cancelled_run_keeps_its_best_gain(method):
    seen = []
    result = synthesize(
        make_problem(**example()),
        Settings(**quick(method)),
        on_progress=seen.append,
        cancelled=lambda: len(seen) > 4,
    )
    assert (result.stop_reason, result.iterations) == ("cancelled", 4)
    np.testing.assert_array_equal(result.K, seen[-1].K)
    assert seen[-1].J < seen[0].J
    assert seen[-1].lower_bound == pytest.approx(PAPER_OPTIMA["paper-3x1"], rel=1e-6)
    assert seen[-1].iterate.K is None  # without trace_gains


@pytest.mark.parametrize("method", ["goldstein", "gs", "ns", "ingd", "bfgs"])
def test_a_minimum_that_cannot_be_proved_is_stationary(method):
    request = {"A": 3, "B": 1, "C1": 0.5, "K0": 2.3, "gain_limit": 2.5}
    result, rows = traced(request, method=method)  # J = 0.5 / (K − 2)
    assert (result.stop_reason, result.certificate.optimal) == ("stationary", False)
    assert pytest.approx(1, rel=1e-8) == result.J
    last = rows[-1]
    assert last.direction_norm <= last.epsilon
    reach = 1.05 if method == "ns" else 1  # half of its cube, whose side is δ/10
    assert result.stationarity.delta / last.delta == pytest.approx(reach)
    assert result.stationarity.epsilon == last.epsilon


def test_a_search_that_gives_up_short_of_stationarity_has_stalled():
    options = {"schedule": "constant", "delta": 0.01, "epsilon": 1e-9, "min_norm_steps": 2}
    result = solved(example(), method="ingd", options=options)
    assert (result.stop_reason, result.stationarity) == ("stalled", None)


def test_a_numerical_breakdown_keeps_the_best_gain_and_says_so(monkeypatch):
    def solve(run, options):
        run.offer(np.array([[2.5]]))
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setitem(METHODS, "gs", replace(METHODS["gs"], solve=solve))
    result = solved(SCALAR, method="gs")
    assert (result.stop_reason, result.K.item()) == ("stalled", 2.5)
    assert result.warnings == ("`gs` broke down numerically (singular).",)


@pytest.mark.parametrize(("K", "reason"), [(2.5, "evaluated"), (3.0, "optimal")])
def test_a_gain_that_is_brought_is_evaluated_unless_it_is_proved_optimal(K, reason):
    result = evaluated(SCALAR, K)
    assert (result.method, result.stop_reason, result.K.item()) == ("evaluate", reason, K)
    assert pytest.approx(np.hypot(1, K) / (K - 2), rel=1e-12) == result.J


def test_a_wider_tolerance_ends_the_same_path_sooner():
    (_, short), (_, long) = (traced(example(), method="gs", tolerance=t) for t in (1e-2, 1e-4))
    assert len(short) < len(long)
    np.testing.assert_array_equal(column(short, "K"), column(long[: len(short)], "K"))


@pytest.mark.parametrize("method", ["gs", "ns", "ingd", "model_free_ns"])
def test_the_seed_alone_decides_the_iterates(method):
    first, other, again = (
        column(traced(example(), seed=seed, max_iterations=6, **quick(method))[1], "K")
        for seed in (1, 2, 1)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(("method", "options"), [("goldstein", {}), ("bfgs", {"restarts": 2})])
def test_a_whole_run_with_structure_repeats_bit_for_bit(method, options):
    request = SCALAR | {"plants": [{"A": 2.6}, {"A": 3.4}], "gain_limit": 5}
    first, again = (traced(request, method=method, options=options)[1] for _ in range(2))
    np.testing.assert_array_equal(column(first, "K"), column(again, "K"))


def test_threads_change_nothing_in_the_trace(monkeypatch):
    request, traces = stabilizable(1, "continuous", states=14) | {"gain_limit": 3}, []
    before = set(threading.enumerate())
    for threads in "13":
        monkeypatch.setenv("HINF_THREADS", threads)
        rows = traced(request, options={"restarts": 5})[1]
        traces.append([(row.J, row.evaluations, row.K.tolist()) for row in rows])
    assert traces[0] == traces[1]
    assert (np.diff([J for J, *_ in traces[0]]) > 0).sum() >= 3  # it did turn to other starts
    assert set(threading.enumerate()) <= before


def test_a_results_seconds_include_its_margins_and_advice(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def slow_appraisal(*given):
        clock.now += 3
        return appraisal(*given)

    monkeypatch.setattr(ledger, "time", clock)
    monkeypatch.setattr("solvers.synthesis.appraisal", slow_appraisal)
    assert synthesize(make_problem(**example())).seconds == 3
