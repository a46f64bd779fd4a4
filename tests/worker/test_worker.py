"""One real worker, and what it does when a job must stop or its solver fails."""

import json
import signal
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

from benchmarks.plants import random_problem
from benchmarks.processes import processes
from solvers import Settings, make_problem, synthesize, verify_certificate
from tests.stack import PATIENCE, Stack, eventually
from tests.worker.jobs import ENDLESS, OPTIMUM, PAPER, long_call, new_job, open_store
from worker.attempt import OVERTIME_SECONDS
from worker.connection import QUEUE
from worker.journal import UNPROVED, is_kept
from worker.records import NewJob

TRACE_ROWS = 16


class Bench:
    def __init__(self, stack, store, supervisor):
        self.stack, self.store, self._supervisor = stack, store, supervisor

    def start(self, job):
        """Returns the job's id once it has reported a gain."""
        (job_id,) = self.store.submit_batch([job]).jobs  # a batch stays out of the short lane
        eventually(lambda: (self.store.get(job_id).progress or {}).get("K"))
        return job_id

    def end(self, job_id):
        job = self.store.wait(job_id, PATIENCE)
        assert job.ended
        return job

    def solve(self, job):
        return self.end(self.store.submit_batch([job]).jobs[0])

    def worker(self):
        return processes(self._supervisor.process.pid, "worker")[0]

    def solvers(self):
        return processes(self._supervisor.process.pid, "solver")

    def busy_solver(self):
        with suppress(psutil.NoSuchProcess):
            busy = [s for s in self.solvers() if s.status() == psutil.STATUS_RUNNING]
            return busy[0] if len(busy) == 1 else None

    def events(self, job_id):
        return [line["message"] for line in self.stack.log() if line.get("job") == job_id]

    def is_proved(self, job):
        certificate = json.loads(self.store.certificate(job.id))
        assert certificate["K"] == job.result["K"]
        assert certificate["upper_bound"] == job.result["certificate"]["upper_bound"]
        return certificate["upper_bound"] > job.result["J"] and not verify_certificate(certificate)


@pytest.fixture(scope="module")
def shared_bench():
    env = {
        "HINF_SOLVER_MEMORY_MIB": "1024",
        "HINF_TRACE_ROWS": str(TRACE_ROWS),
        "HINF_SHORT_JOB_SECONDS": "2",
    }
    with Stack(env) as stack, open_store(stack.redis_url) as store:
        yield Bench(stack, store, stack.start_workers())


@pytest.fixture
def bench(shared_bench):
    yield shared_bench
    for job in shared_bench.store.jobs().jobs:
        shared_bench.store.delete(job.id)
    assert shared_bench.solve(new_job(method="gs", max_iterations=1)).status == "succeeded"
    assert sum(line.get("role") == "worker" for line in shared_bench.stack.log()) == 1


def test_a_worker_gives_what_the_library_gives_with_a_thinned_trace(bench):
    settings, seen = Settings(method="gs", trace_gains=True), []
    expected = synthesize(make_problem(**PAPER), settings, on_progress=seen.append)
    job = bench.solve(new_job(**dict(settings)))

    assert job.result | {"seconds": 0} == expected.document() | {"seconds": 0}
    assert job.progress["iteration"] == expected.iterations > TRACE_ROWS
    assert bench.is_proved(job)
    assert bench.store.first_gain(job.id) == PAPER["K0"]
    kept = [
        step for step in seen if is_kept(step.iterate.iteration, TRACE_ROWS) or step is seen[-1]
    ]
    rows = bench.store.rows(job.id)
    assert [row["K"] for row in rows] == [step.iterate.K.tolist() for step in kept]
    assert bench.events(job.id) == ["started", "ended"]


def test_a_gain_is_evaluated(bench):
    job = bench.solve(NewJob.of(None, make_problem(**PAPER), Settings(), np.array(PAPER["K0"])))
    assert (job.kind, job.result["K"]) == ("evaluate", PAPER["K0"])
    assert bench.is_proved(job)


def test_a_cancelled_search_keeps_its_best_gain(bench):
    job_id = bench.start(new_job(**ENDLESS))
    bench.store.cancel(job_id)
    job = bench.end(job_id)
    assert (job.status, job.result["stop_reason"]) == ("cancelled", "cancelled")
    assert job.result["K"] == job.progress["K"]
    assert UNPROVED in job.result["warnings"] or bench.is_proved(job)


@pytest.mark.slow
def test_cancelling_kills_a_solver_in_the_middle_of_a_long_call(bench):
    job_id = bench.start(long_call())
    solver = eventually(bench.busy_solver)
    eventually(lambda: solver.cpu_times().user > 3)  # past importing cvxpy, and inside Clarabel
    bench.store.cancel(job_id)
    job = bench.end(job_id)
    assert (job.status, job.result["method"]) == ("cancelled", "lmi")
    assert job.result["K"] == bench.store.first_gain(job_id)
    assert job.result["J"] == pytest.approx(bench.store.rows(job_id)[0]["J"])
    assert UNPROVED in job.result["warnings"] or bench.is_proved(job)
    eventually(lambda: not solver.is_running())


@pytest.mark.slow
def test_the_time_limit_holds_in_a_long_call_and_the_gain_is_proved(bench):
    job = bench.solve(long_call(time_limit=1))
    assert (job.status, job.result["stop_reason"]) == ("succeeded", "time_limit")
    assert (job.result["method"], job.result["K"]) == ("lmi", bench.store.first_gain(job.id))
    assert bench.is_proved(job)
    assert bench.events(job.id) == ["started", "killing the solver", "ended"]


@pytest.mark.slow
def test_a_worker_that_was_held_up_past_the_time_limit_takes_its_solvers_result(bench):
    job_id = bench.start(new_job(**ENDLESS | {"time_limit": 0.5}))
    worker = bench.worker()
    worker.suspend()
    time.sleep(0.5 + OVERTIME_SECONDS)
    worker.resume()
    assert bench.is_proved(bench.end(job_id))
    assert bench.events(job_id) == ["started", "ended"]


def test_deleting_a_job_stops_its_solver(bench):
    job_id = bench.start(new_job(**ENDLESS))
    solver = eventually(bench.busy_solver)
    bench.store.delete(job_id)
    eventually(lambda: not solver.is_running())


@pytest.mark.slow
def test_a_job_past_the_memory_cap_fails_alone(bench):
    options = {"window": 2000, "power_iterations": 1}
    job = bench.solve(new_job(random_problem(200, 1), method="model_free_ns", options=options))
    assert (job.status, job.attempts, job.error["code"]) == ("failed", 1, "out_of_memory")
    assert "1024 MiB (HINF_SOLVER_MEMORY_MIB)" in job.error["detail"]


def test_a_job_that_crashes_its_solver_fails_alone(bench):
    job_id = bench.start(new_job(**ENDLESS))
    eventually(bench.busy_solver).send_signal(signal.SIGSEGV)
    job = bench.end(job_id)
    assert (job.status, job.attempts, job.error["code"]) == ("failed", 1, "solver_crashed")
    assert "Segmentation fault" in job.error["detail"]


def test_a_job_whose_solver_is_killed_from_outside_runs_again(bench):
    job_id = bench.start(new_job(**ENDLESS))
    eventually(bench.busy_solver).kill()
    eventually(lambda: bench.store.get(job_id).attempts == 2)


def test_an_idle_solver_that_died_costs_the_next_job_nothing(bench):
    solvers = bench.solvers()
    for solver in solvers:
        solver.kill()
    eventually(lambda: not any(solver.is_running() for solver in solvers))
    job = bench.solve(new_job(method="bfgs"))
    assert (job.status, job.attempts) == ("succeeded", 1)


def test_a_plant_that_no_gain_stabilizes_fails_with_the_reason(bench):
    oscillator = {"A": [[0, 1], [0, 0]], "B": [[0], [1]], "C2": [[1, 0]], "time": "continuous"}
    job = bench.solve(new_job(oscillator | {"Q": np.eye(2), "R": [[1]]}, time_limit=0.3))
    assert (job.status, job.result, job.error["code"]) == ("failed", None, "synthesis_failed")
    assert "abscissa" in job.error["detail"]


@pytest.mark.slow
def test_short_jobs_pass_long_ones_which_keep_their_place(bench):
    running = bench.start(new_job(**ENDLESS))
    waiting = bench.store.submit(new_job(**ENDLESS)).id
    eventually(lambda: not bench.stack.redis.exists("hinf:lane:unknown"))
    for method in ("auto", "gs"):
        short = bench.end(bench.store.submit(new_job(method=method)).id)
        assert (short.attempts, short.result["J"]) == (1, pytest.approx(OPTIMUM, rel=1e-6))
        assert bench.is_proved(short)
        assert bench.store.rows(short.id)[-1]["iteration"] == short.result["iterations"]

    assert [bench.store.get(job).attempts for job in (running, waiting)] == [1, 0]
    assert bench.stack.redis.llen(QUEUE) == 3, "a busy worker has fetched no message ahead"
    bench.store.cancel(running)
    eventually(lambda: bench.store.get(waiting).status == "running")


@pytest.mark.slow
def test_a_job_runs_on_through_a_restart_of_the_store_and_loses_no_row(bench):
    job_id = bench.start(new_job(**ENDLESS, max_iterations=100))
    bench.stack.stop_store()
    eventually(lambda: bench.busy_solver() is None)
    bench.stack.start_store()
    job = bench.end(job_id)
    assert (job.attempts, job.result["iterations"]) == (1, 100)
    expected = [n for n in range(101) if is_kept(n, TRACE_ROWS) or n == 100]
    assert [row["iteration"] for row in bench.store.rows(job_id)] == expected


@pytest.mark.slow
def test_a_solver_has_one_thread(bench):
    assert bench.solve(new_job(random_problem(130, 40))).status == "succeeded"
    assert [solver.num_threads() for solver in bench.solvers()] == [1, 1]


@pytest.mark.slow
def test_a_worker_that_starts_on_a_full_store_finishes_the_accepted_jobs(stack, store):
    (job_id,) = store.submit_batch([new_job(method="gs", max_iterations=1)]).jobs
    eventually(lambda: stack.redis.llen(QUEUE))
    stack.redis.config_set("maxmemory", "1")
    stack.start_workers()
    assert store.wait(job_id, PATIENCE).status == "succeeded"
