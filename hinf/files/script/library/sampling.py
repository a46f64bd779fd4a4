"""To discrete time, and from a dead time to a ratio of polynomials."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import expm, logm

from hinf.files.script.library.table import function
from hinf.files.script.lti import algebra
from hinf.files.script.lti.conversions import as_state_space
from hinf.files.script.lti.systems import (
    HIGHEST_DEGREE,
    StateSpace,
    System,
    Transfer,
    as_system,
    like,
    ratio,
    undelayed,
)
from hinf.files.script.meter import choose_states, factorize
from hinf.files.script.values import Unknown, Value, integer, number, real, scalar, text


def _held(system: StateSpace, step: float) -> StateSpace:
    A, B, C, D = system.matrices
    n, m = B.shape
    factorize(3 * (n + m))
    flow = expm(step * np.block([[A, B], [np.zeros((m, n + m))]]))
    return replace(like(StateSpace(flow[:n, :n], flow[:n, n:], C, D), system), Ts=step)


def tustin(system: StateSpace, step: float) -> StateSpace:
    A, B, C, D = system.matrices
    factorize(2 * len(A))
    choose_states()  # MATLAB's releases and Octave share the step between B and C differently
    M = np.linalg.inv(np.eye(len(A)) - step / 2 * A)
    sampled = StateSpace(2 * M - np.eye(len(A)), step * M @ B, C @ M, D + step / 2 * C @ M @ B)
    return replace(like(sampled, system), Ts=step)


def _sampled(system: System, step: Value, method: Value = "zoh") -> StateSpace:
    if system.Ts or not scalar(step) > 0:
        raise Unknown("c2d needs a continuous system and a positive step")
    rule = {"z": _held, "t": tustin, "b": tustin}.get(text(method)[:1].lower())
    if rule is None:
        raise Unknown(f"c2d's method {method[:20]!r} is not known here, but 'zoh' and 'tustin' are")
    return rule(as_state_space(undelayed(system)), scalar(step))


@function("c2d")
def c2d(*given: Value) -> Value:
    if isinstance(given[0], System):
        return _sampled(*given)
    A, B, step = map(real, given)
    return _sampled(StateSpace(A, B, A[:0], B[:0]), step).matrices[:2]


@function("d2c")
def d2c(system: Value, method: Value = "zoh") -> StateSpace:
    A, B, C, D = as_state_space(undelayed(as_system(system))).matrices
    n, m = B.shape
    factorize(5 * (n + m))
    poles = np.linalg.eigvals(A)
    if system.Ts <= 0 or text(method) != "zoh" or ((poles.imag == 0) & (poles.real <= 0)).any():
        raise Unknown("d2c is known here by 'zoh', with a step and no pole on the negative axis")
    flow = np.real(logm(np.block([[A, B], [np.zeros((m, n)), np.eye(m)]]))) / system.Ts
    return replace(like(StateSpace(flow[:n, :n], flow[:n, n:], C, D), system), Ts=0.0)


@function("c2dm")
def c2dm(A: Value, B: Value, C: Value, D: Value, *how: Value) -> Value:
    D = np.zeros((len(real(C)), real(B).shape[1])) + real(D)
    return _sampled(StateSpace(real(A), real(B), real(C), D), *how).matrices


@function("pade", "padecoef")
def pade(delayed: Value, order: Value = None) -> Value:
    is_system = isinstance(delayed, System)
    delay, n = (
        delayed.delay if is_system else scalar(delayed),
        1 if order is None else integer(order),
    )
    if not 0 <= n <= HIGHEST_DEGREE or (is_system and delayed.Ts):
        raise Unknown(f"pade needs continuous time and an order up to {HIGHEST_DEGREE}")
    powers = np.arange(n if delay else 0, -1, -1)
    den = np.array([math.comb(n, k) / math.perm(2 * n, k) * delay**k for k in powers.tolist()])
    num, den = (-1.0) ** powers * den / den[0], den / den[0]
    if not is_system:
        return number(num), number(den)
    rest = replace(as_system(delayed), delay=0.0)
    return like(algebra.multiply(rest, Transfer([[ratio(num, den)]])), rest)
