"""The inside of a solver process: it takes orders from its worker, one at a time."""

import json
import logging
import resource
import signal
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from solvers import (
    InvalidProblem,
    Progress,
    Result,
    Settings,
    SynthesisFailed,
    choose_method,
    evaluate,
    make_problem,
    synthesize,
)
from worker.logs import configure_logging
from worker.orders import Began, Order, Outcome, Step
from worker.records import to_json

log = logging.getLogger(__name__)

_OF_THE_SEARCH = ("method", "stop_reason", "iterations", "evaluations", "seconds")


def take_orders(worker: Connection, memory_mib: int) -> None:
    configure_logging()
    with suppress(ValueError):  # a lower cap is already in force, or the system takes none
        resource.setrlimit(resource.RLIMIT_DATA, (memory_mib * 2**20,) * 2)
    with suppress(EOFError, ConnectionError):
        while True:
            # A request to stop may arrive just after its order was done.
            if isinstance(order := worker.recv(), Order):
                # Unhandled, SIGPROF ends the process even in the middle of a LAPACK call.
                signal.setitimer(signal.ITIMER_PROF, order.cpu_seconds or 0)
                outcome = _outcome(order, worker, memory_mib)
                signal.setitimer(signal.ITIMER_PROF, 0)
                worker.send(outcome)


def _outcome(order: Order, worker: Connection, memory_mib: int) -> Outcome:
    try:
        return _with_result(Outcome(), _solve(order, worker), order)
    except SynthesisFailed as error:
        failure = Outcome.failure(error.code, str(error))
        return _with_result(failure, error.result, order) if error.result else failure
    except InvalidProblem as error:
        return Outcome.failure("synthesis_failed", str(error))
    except MemoryError:
        detail = f"The job needs more than {memory_mib} MiB (HINF_SOLVER_MEMORY_MIB)."
        return Outcome.failure("out_of_memory", detail)
    except ConnectionError:
        raise
    except Exception as error:
        log.exception("the solver raised", extra={"job": order.job_id})
        detail = f"The solver raised {type(error).__name__}. The worker's log has the traceback."
        return Outcome.failure("solver_crashed", detail)


def _with_result(outcome: Outcome, result: Result, order: Order) -> Outcome:
    if order.unproved:
        result = replace(result, **{name: order.unproved[name] for name in _OF_THE_SEARCH})
    certificate = to_json(result.certificate.document()) if result.certificate else ""
    return replace(outcome, result=to_json(result.document()), certificate=certificate)


def _solve(order: Order, worker: Connection) -> Result:
    request = json.loads(order.request)
    problem, settings = make_problem(**request["problem"]), Settings(**request["settings"])
    problem = replace(problem, warnings=tuple(request.get("warnings", problem.warnings)))
    if order.unproved:
        return evaluate(problem, order.unproved["K"], settings)
    if request["K"] is not None:
        return evaluate(problem, request["K"], settings)

    best = None

    # Every step goes out at once: the next call may be the long one in which the solver is killed.
    def relay(progress: Progress) -> None:
        nonlocal best
        K = None if progress.K is best else progress.K.tolist()
        best, row = progress.K, progress.iterate
        text = to_json(row.document())
        worker.send(Step(row.iteration, row.evaluations, text, progress.J, K, progress.lower_bound))

    method, _ = choose_method(problem, settings)
    states, (inputs, _) = sum(len(plant.A) for plant in problem.plants), problem.gain_shape
    sample_time = problem.understood.get("sample_time")
    worker.send(
        Began(method, states, inputs, problem.time.name, sample_time, bool(problem.requirements))
    )
    return synthesize(problem, settings, on_progress=relay, cancelled=worker.poll)
