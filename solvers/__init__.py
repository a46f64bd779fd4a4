"""The mathematics of H∞ synthesis: arrays in, frozen dataclasses out.

`synthesize(make_problem(A, B, Q, R))` is the whole job, with no service.
"""

from solvers import released
from solvers.certificate import Certificate, verify_certificate
from solvers.declaring.names import nearest_name
from solvers.errors import Fault, InvalidProblem, SynthesisFailed
from solvers.methods.simulated import synthesize_model_free
from solvers.methods.table import METHODS, choose_method
from solvers.problem.problem import Problem
from solvers.request.problems import check_gain, make_problem
from solvers.run.results import Iterate, Progress, Result, Stationarity
from solvers.run.settings import Settings
from solvers.synthesis import evaluate, synthesize

__all__ = [
    "METHODS",
    "Certificate",
    "Fault",
    "InvalidProblem",
    "Iterate",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "Stationarity",
    "SynthesisFailed",
    "check_gain",
    "choose_method",
    "evaluate",
    "make_problem",
    "nearest_name",
    "synthesize",
    "synthesize_model_free",
    "verify_certificate",
]

released.forward()
