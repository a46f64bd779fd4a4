"""The calls that run in the user's own process, judged by python-control and closed forms."""

import os
import pickle
import pty
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import control
import numpy as np
import pytest
from scipy import signal as lti

import hinf
from solvers import verify_certificate
from tests.hinf.plants import OPTIMUM, PAPER, UNSTABILIZABLE, endless

s = control.tf("s")
G, W1 = 200 / (10 * s + 1) / (0.05 * s + 1) ** 2, (s / 1.5 + 10) / (s + 1e-3)
RESONANT = [1], [1, 0.2, 1]
PEAK, AT = 1 / (0.2 * np.sqrt(0.99)), np.sqrt(0.98)

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:control")


def peak(system):
    poles = system.poles()
    assert (np.abs(poles) < 1 if system.dt else poles.real < 0).all()
    return control.linfnorm(system)[0]


def weighted(G, K, W1, W2):
    """[W1·S; W2·KS] in negative feedback, with no pole cancelled on the way."""
    return control.augw(control.ss(G), control.ss(W1), control.ss([], [], [], W2)).lft(K)


def test_a_result_has_its_proof_its_request_and_its_trace():
    result = pickle.loads(pickle.dumps(hinf.synthesize(PAPER, method="gs", max_iterations=2)))
    assert verify_certificate(result.certificate()) == []
    assert hinf.synthesize(result.request()).K.tolist() == result.K.tolist()
    assert [row["iteration"] for row in result.trace()] == [0, 1, 2]


def test_a_result_prints_as_a_few_lines():
    lines = repr(hinf.synthesize(PAPER)).splitlines()
    assert f"J        {OPTIMUM}" in lines
    assert "time     discrete; u = -Ky, which in a loop is K(r - y)" in lines
    assert len(lines) < 12


def test_refusals_and_failures_are_the_clients():
    with pytest.raises(hinf.InvalidInput) as refusal:
        hinf.synthesize(PAPER, R=-1, tolerence=1)
    assert {fault.pointer for fault in refusal.value.faults} == {"/R", "/tolerence"}
    with pytest.raises(hinf.JobFailed, match="stabilizing") as failure:
        hinf.synthesize(UNSTABILIZABLE)
    assert failure.value.result is None


def test_the_limits_of_a_service_do_not_bind_ones_own_process(monkeypatch):
    monkeypatch.setenv("HINF_MAX_STATES", "2")
    assert hinf.synthesize(PAPER, time_limit=1e6).optimal


@pytest.mark.parametrize("controller", ["full", "pi"])
def test_a_controller_closes_the_loop_in_python_control(controller):
    result = hinf.synthesize(G, W1=W1, W2=1, controller=controller, max_iterations=40)
    K = result.to_control()
    assert (K.dt, K.nstates) == (0, result.order)
    assert (control.feedback(G * K).poles().real < 0).all()
    assert peak(weighted(G, K, W1, 1)) == pytest.approx(result.J, rel=1e-6)
    assert pytest.approx(result.J, rel=1e-6) == hinf.evaluate(G=G, W1=W1, W2=1, K=K).J
    assert result.to_scipy().A.tolist() == K.A.tolist()
    if result.pid:
        assert K(2j) == pytest.approx(result.pid.Kp + result.pid["Ki"] / 2j)


def test_a_discrete_system_brings_its_period():
    sampled = control.c2d(1 / (s + 1), 0.1)
    result = hinf.synthesize(G=sampled, W1=control.c2d((s + 2) / (2 * s + 0.1), 0.1), W2=0.1)
    assert result.to_control().dt == result.to_scipy().dt == result.sample_time == 0.1
    with pytest.raises(hinf.InvalidInput, match=r"G has dt = 0\.1, but W1 has dt = 0\.2"):
        hinf.synthesize(G=sampled, W1=control.c2d(W1, 0.2))
    with pytest.raises(hinf.InvalidInput, match=r"but sample_time is 0\.5"):
        hinf.synthesize(G=sampled, W1=1, sample_time=0.5)


def test_scipys_dt_of_none_means_continuous():
    result = hinf.synthesize(lti.StateSpace(-1, 1, 1, 0), 1, 1)
    assert (result.time, result.J) == ("continuous", pytest.approx(2**-0.5))
    assert (result.to_scipy().dt, result.to_scipy().D.tolist()) == (None, result.K.tolist())


@pytest.mark.parametrize(
    "system",
    [
        control.tf(*RESONANT),
        control.ss(control.tf(*RESONANT)),
        lti.lti(*RESONANT),
        lti.lti(*RESONANT).to_zpk(),
        lti.lti(*RESONANT).to_ss(),
        lti.tf2ss(*RESONANT),
        RESONANT,
        "exp(-3*s)/(s^2+0.2*s+1)",
    ],
    ids=lambda system: type(system).__name__,
)
def test_the_norm_of_a_resonance_in_any_form(system):
    found = hinf.norm(system)
    assert (found.J, found.frequency) == (pytest.approx(PEAK, rel=1e-9), pytest.approx(AT, 1e-5))
    assert PEAK < found.upper_bound < PEAK * (1 + 1e-5)
    assert (verify_certificate(found.certificate()), found.warnings) == ([], ())


@pytest.mark.parametrize("dt", [0, 0.1, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_norm_is_slicots(seed, dt):
    rng = np.random.default_rng(seed)
    A = np.linalg.qr(rng.normal(size=(5, 5)))[0] * 0.9 - (not dt) * np.eye(5)
    system = control.ss(A, *(rng.normal(size=size) for size in [(5, 2), (3, 5), (3, 2)]), dt)
    found, (J, frequency) = hinf.norm(system), control.linfnorm(system)
    assert (found.J, found.frequency) == (pytest.approx(J), pytest.approx(frequency, 1e-3, 1e-5))


def test_the_norm_of_a_gain_and_of_a_peak_at_infinity():
    assert pytest.approx(5) == hinf.norm([[3, 4]]).J
    assert pytest.approx(5) == hinf.norm(lti.lti([[3], [4]], [1, 1])).J
    assert hinf.norm((2 * s + 1) / (s + 1)).frequency == np.inf


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (1 / (s - 2), "a pole at 2, so its H∞ norm is infinite"),
        (1 / (s**2 + 1), "0 ± 1j"),
        (s + 1, "improper"),
        ([["exp(-s)", 1], [1, 1]], "dead times"),
        (control.frd([1, 2], [1, 2]), "neither a transfer function"),
    ],
    ids=["unstable", "undamped", "improper", "delays", "measured"],
)
def test_a_system_without_a_norm_is_refused_with_the_cause(system, cause):
    with pytest.raises(hinf.InvalidInput, match=cause):
        hinf.norm(system)


@pytest.mark.parametrize("dt", [0, 0.05])
def test_hinfsyn_has_python_controls_sign_and_closed_loop(dt):
    rng = np.random.default_rng(1)
    P = control.ss(*(rng.normal(size=size) for size in [(4, 4), (4, 5), (4, 4), (4, 5)]), dt)
    K, closed, gamma, rcond = hinf.hinfsyn(P, 1, 2)
    assert K.dt == closed.dt == dt
    assert peak(P.lft(K, 2, 1)) == pytest.approx(gamma, rel=1e-6)
    np.testing.assert_allclose(closed(0.3 + 1j), P.lft(K, 2, 1)(0.3 + 1j), rtol=1e-6)
    if not dt:
        *_, theirs, their_rcond = control.hinfsyn(P, 1, 2)
        assert gamma == pytest.approx(theirs, rel=0.011)
        np.testing.assert_allclose(rcond[:2], their_rcond[:2])


def test_hinfsyn_answers_scipy_in_kind_and_checks_its_counts():
    P = lti.StateSpace(1, [[1, 0, 1]], [[1], [0], [1]], [[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    K, _, gamma, _ = hinf.hinfsyn(P, 1, 1, tolerance=1e-4)
    assert (isinstance(K, lti.StateSpace), gamma) == (True, pytest.approx(1 + 3**0.5, rel=2e-4))
    with pytest.raises(hinf.InvalidInput, match="nmeas is 3, but P has 3 outputs"):
        hinf.hinfsyn(P, 3, 1)


def test_mixsyn_returns_what_python_controls_does():
    k, cl, (gamma, _) = hinf.mixsyn(G, W1, control.tf(1, 1))
    _, theirs, (least, _) = control.mixsyn(G, W1, control.tf(1, 1))
    assert gamma == pytest.approx(least, rel=0.011)
    assert cl.shape == theirs.shape
    np.testing.assert_allclose(cl(2j), weighted(G, k, W1, 1)(2j), rtol=1e-6)


@pytest.mark.slow
def test_a_mixsyn_script_runs_without_slycot():
    script = """
import sys; sys.modules["slycot"] = None
import control, hinf
s = control.tf("s")
G = control.tf([[[1], [2]], [[-1], [1]]], [[[1, 1], [1, 3]], [[1, 2], [1, 1]]])
assert not control.slycot_check()
k, cl, (gamma, rcond) = hinf.mixsyn(G, w1=(s / 2 + 1) / (s + 0.01), w2=control.tf(0.1, 1))
assert k.shape == (2, 2) and (cl.poles().real < 0).all()
print(gamma / hinf.norm(cl).J)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(1)


def test_an_interrupt_keeps_the_best_controller_and_the_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    finished = threading.Event()

    def interrupt_the_search():
        while not finished.wait(0.05):
            if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
                return signal.raise_signal(signal.SIGINT)
        return None

    with ThreadPoolExecutor(1) as pool:
        pool.submit(interrupt_the_search)
        try:
            result = hinf.synthesize(endless())
        finally:
            finished.set()
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (result.stop_reason, result.upper_bound > result.J) == ("cancelled", True)


def test_a_call_may_come_from_any_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(hinf.synthesize, PAPER).result().optimal


def test_progress_shows_in_a_terminal_only(monkeypatch, capsys):
    monkeypatch.setattr("hinf.local.calls.QUIET_SECONDS", 0)
    hinf.synthesize(PAPER)
    assert capsys.readouterr() == ("", "")
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w") as stream, os.fdopen(screen, "rb", 0) as shown:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stream)
            hinf.synthesize(PAPER)
        assert b"iteration 0: J = " in shown.read(1000)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_with_a_dead_time_the_closed_loop_is_the_one_that_gamma_is_about():
    _, cl, (gamma, _) = hinf.mixsyn(1 / (s + 1), (s / 2 + 0.3) / (s + 0.01), 0.2, delay=2)
    assert peak(cl) == pytest.approx(gamma, rel=1e-6)


@pytest.mark.parametrize(("time", "lqr"), [("continuous", control.lqr), (None, control.dlqr)])
def test_the_h2_goal_is_lqr_with_its_sign_and_its_cross_weight(time, lqr):
    N = [[0.3], [0], [-0.2]]
    result = hinf.synthesize(PAPER, N=N, time=time, goals=[{"kind": "h2"}])
    np.testing.assert_allclose(result.K, lqr(*PAPER.values(), N)[0], rtol=1e-6)


def test_transfer_functions_may_be_entries_and_plants():
    lag, text = 1 / (s + 1), "1/(s+1)"
    loop = {"W2": 0.1, "K": np.eye(2)}
    entries = hinf.evaluate(G=[[lag, 0], [lti.lti(1, [1, 1]), lag]], W1=[lag, 2], **loop)
    assert entries.J == hinf.evaluate(G=[[text, 0], [text, text]], W1=[text, 2], **loop).J
    several = hinf.evaluate(plants=[lag, control.ss(3 * lag)], W3=1, K=1)
    assert several.norms == pytest.approx([1 / 2, 3 / 4])


def test_a_tuple_is_a_system_as_scipy_writes_it():
    typed = hinf.evaluate(G="(s+2)/(3s+1)", W1="1/(s+1)", K=1)
    assert pytest.approx(typed.J) == hinf.evaluate(G=([1, 2], [3, 1]), W1=([], [-1], 1), K=1).J
