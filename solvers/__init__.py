"""The mathematics of H∞ synthesis: arrays in, frozen dataclasses out.

`synthesize(make_problem(A, B, Q, R))` is the whole job, with no service.
"""

from solvers.certificate import Certificate, verify_certificate
from solvers.checks.gains import check_gain
from solvers.checks.problems import make_problem
from solvers.errors import Fault, InvalidProblem, SynthesisFailed
from solvers.methods import METHODS, choose_method
from solvers.model_free import synthesize_model_free
from solvers.names import nearest_name
from solvers.problem import Problem
from solvers.results import Iterate, Progress, Result, Stationarity
from solvers.settings import Settings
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
