from hypothesis import given
from hypothesis import strategies as st

from solvers import make_problem, synthesize
from tests.worker.jobs import PAPER
from worker.journal import DENSE_BYTES, Journal
from worker.orders import Began, Step


def stored_iterations(steps, dense_rows, row="{}", report_every=7):
    journal, stored = Journal(dense_rows), []
    for n in range(steps):
        journal.note(Step(n, n, row, 8.0, [[1.0]], None))
        if n % report_every == 0:
            stored += journal.news()[2::2]
            journal.mark_stored()
    return stored + journal.news(final=True)[2::2]


def test_the_spacing_doubles_each_time_the_iteration_does():
    assert stored_iterations(36, 4) == [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 35]


@given(st.integers(1, 3000), st.integers(1, 100), st.integers(1, 50))
def test_a_trace_keeps_its_first_rows_and_its_last_and_grows_like_a_logarithm(steps, dense, every):
    rows = stored_iterations(steps, dense, report_every=every)
    assert rows == sorted(set(rows))
    assert rows[:dense] == list(range(min(steps, dense)))
    assert rows[-1] == steps - 1
    assert len(rows) <= dense + (dense + 1) // 2 * ((steps - 1) // dense).bit_length() + 1


def test_large_rows_are_thinned_sooner():
    assert stored_iterations(36, 10_000, "x" * (DENSE_BYTES // 4)) == stored_iterations(36, 4)


def test_an_unproved_result_has_a_results_shape_and_the_best_gain_and_claims_no_bound():
    journal = Journal(10)
    journal.note(Began("gs", 3, 1, "discrete", None))
    assert journal.unproved_result("cancelled") is None
    journal.note(Step(0, 1, "{}", 9.0, [[2.0]], None))
    journal.note(Step(1, 2, "{}", 8.0, [[1.0]], 7.0))
    journal.note(Step(2, 3, "{}", 8.0, None, 7.0))

    unproved, real = journal.unproved_result("cancelled"), synthesize(make_problem(**PAPER))
    assert unproved.keys() == real.document().keys()
    assert unproved["certificate"].keys() == real.certificate.summary().keys()
    assert (unproved["K"], unproved["J"], unproved["iterations"]) == ([[1.0]], 8.0, 2)
    assert (unproved["order"], unproved["time"]) == (0, "discrete")
    assert not any(unproved["certificate"].values())
